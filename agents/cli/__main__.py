"""`python -m edge_offload_agents.cli` is the `edge-offload` command."""

from . import main

if __name__ == "__main__":
    main()
