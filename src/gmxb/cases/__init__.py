"""Load a case, choose its engine, value it, show its workings, and sweep it."""
