"""The window of `render_mode="human"`."""

import numpy as np

from ..utils import InputError, require


class Window:
    """Shows frames at a steady rate. Once the user has closed it, it ignores them."""

    def __init__(self) -> None:
        require('render_mode="human"', "pygame")
        import pygame

        self._pygame = pygame
        self._clock = pygame.time.Clock()
        self._closed = False

    def show(self, frame: np.ndarray, fps: float) -> None:
        """Show a (height, width, 3) RGB frame and wait until the next one is due."""
        if self._closed:
            return
        pygame = self._pygame
        picture = pygame.surfarray.make_surface(frame.swapaxes(0, 1))
        # pygame has one display in a process, which another environment may have closed.
        screen = pygame.display.get_surface()
        if screen is None or screen.get_size() != picture.get_size():
            try:
                pygame.display.init()
                screen = pygame.display.set_mode(picture.get_size())
            except pygame.error as error:
                raise InputError(
                    f'No window can be opened here ({error}). Use render_mode="rgb_array".'
                ) from error
            pygame.display.set_caption("Edge offloading")
        screen.blit(picture, (0, 0))
        pygame.display.flip()
        if any(event.type == pygame.QUIT for event in pygame.event.get()):
            self.close()
        else:
            self._clock.tick(fps)

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            self._pygame.display.quit()
