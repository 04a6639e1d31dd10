"""Methods for IGP routing that change metrics, or keep forwarding tables still."""
