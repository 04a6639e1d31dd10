"""The disruption-free methods of Okonor et al., and their two baselines."""
