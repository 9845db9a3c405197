package engine

import (
	"bytes"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/partition"
)

// Batch is changes, and under a window the time that they lead to.
type Batch struct {
	Time    string
	Changes []graphio.Change
}

// Append appends the batch as a block of a stored part.
func (b Batch) Append(block []byte) []byte {
	return partition.AppendChanges(append(append(block, b.Time...), '\n'), b.Changes)
}

// CutBatch is the inverse of Append. Text ids point into block.
func CutBatch(block []byte) (b Batch, err error) {
	at, changes, _ := bytes.Cut(block, []byte{'\n'})
	b.Time = string(at)
	b.Changes, err = partition.CutChanges(nil, changes)
	return b, err
}
