"""A replay is a backtest: it steps each policy through the demand that really occurred, under the same rules."""
