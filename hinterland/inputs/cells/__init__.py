"""From the text in a planner's cells to typed values. Nothing ambiguous is guessed."""
