package partition

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/freshet-graph/freshet/internal/graphio"
)

// hasWeight marks the kind of a change.
const hasWeight = 0x80

// AppendChanges appends changes in the form that is sent and stored: each is its
// kind, its ids, and any weight.
func AppendChanges(b []byte, changes []graphio.Change) []byte {
	for _, c := range changes {
		kind := len(b)
		if b = AppendID(append(b, byte(c.Op)), c.From); c.Op.OfEdge() {
			b = AppendID(b, c.To)
		}
		if c.Weighted {
			b[kind] |= hasWeight
			b = appendWeight(b, c.Weight)
		}
	}
	return b
}

// CutChanges is the inverse of AppendChanges. Text ids point into b.
func CutChanges(changes []graphio.Change, b []byte) ([]graphio.Change, error) {
	for len(b) > 0 {
		var ok bool
		c := graphio.Change{Op: graphio.Op(b[0] &^ hasWeight), Weighted: b[0]&hasWeight != 0}
		if c.From, b, ok = CutID(b[1:]); ok && c.Op.OfEdge() {
			c.To, b, ok = CutID(b)
		}
		if ok && c.Weighted {
			c.Weight, b, ok = cutWeight(b)
		}
		if !ok || c.Op > graphio.AddEdge {
			return nil, errors.New("a batch of changes is malformed")
		}
		changes = append(changes, c)
	}
	return changes, nil
}

func appendWeight(b []byte, weight float64) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(weight))
}

func cutWeight(b []byte) (weight float64, rest []byte, ok bool) {
	if len(b) < 8 {
		return 0, nil, false
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(b)), b[8:], true
}
