package partition

import (
	"encoding/binary"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/mem"
)

// AppendID appends an id in the form that workers exchange.
func AppendID(b []byte, id ident.ID) []byte {
	if value, isInt := id.Int(); isInt {
		return binary.AppendVarint(append(b, 0), value)
	}
	return append(binary.AppendUvarint(b, uint64(len(id.String()))), id.String()...)
}

// CutID splits off an id written by AppendID. A text id points into b.
func CutID(b []byte) (id ident.ID, rest []byte, ok bool) {
	if len(b) > 0 && b[0] == 0 {
		value, size := binary.Varint(b[1:])
		return ident.Int(value), b[1+max(size, 0):], size > 0
	}
	word, rest := graphio.CutWord(b)
	return ident.Text(mem.String(word)), rest, word != nil
}
