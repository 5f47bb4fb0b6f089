"""What a mill's schedules leave behind: the slabs rolled, the decisions taken and what needs attention. No Redis."""
