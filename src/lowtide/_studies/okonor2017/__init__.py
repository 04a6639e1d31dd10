"""The study of Okonor et al.: disruption-free sleeping under OSPF."""
