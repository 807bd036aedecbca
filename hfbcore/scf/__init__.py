"""Minimising the energy. Everything here sees a `space.Space` and a few `settings.Settings`."""
