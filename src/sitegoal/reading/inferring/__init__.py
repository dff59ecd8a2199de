"""What each sheet is and which column is which, told by content where the names do not say."""
