"""How designs are found: from a problem to candidates, and from those to the reported designs."""
