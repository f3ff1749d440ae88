"""What burns and what stands: flames, screens, spread and terrain, and the flux at any point."""
