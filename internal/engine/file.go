package engine

import "io"

// WriteFile writes the graph of a lone worker as a snapshot.
func (e *Embedded) WriteFile(w io.Writer) error { return e.graphs[0].WriteFile(w) }
