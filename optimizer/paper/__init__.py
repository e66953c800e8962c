"""The genetic algorithm of Liang, Li, Lu, Gu, Jo and Ding (2015), and their tables."""
