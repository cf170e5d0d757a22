"""Reinforcement learning. Training needs Stable-Baselines3; running a trained policy does not."""
