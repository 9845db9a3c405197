package bsp

// Value implements engine.Typed, for a job that has ended.
func (e *executor[V, M]) Value(slot uint32) V { return e.values[slot] }
