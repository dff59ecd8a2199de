"""Where places are, and how far apart by road. All of it is offline."""
