"""What a mill's schedules leave behind: the attention list, the history of what was rolled, and the decisions."""
