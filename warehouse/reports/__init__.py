"""What a run found, in words, tables and charts. It all comes from the warehouse's views."""
