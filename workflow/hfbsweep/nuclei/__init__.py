"""What a sweep over protons and neutrons has beyond any other: masses, neighbours and a chart."""
