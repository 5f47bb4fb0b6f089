"""From the mill as it stands to its next published schedule."""
