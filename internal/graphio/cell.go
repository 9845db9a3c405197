package graphio

import (
	"cmp"
	"math"
	"strconv"

	"github.com/freshet-graph/freshet/internal/ident"
)

// Kind is the type of a cell.
type Kind uint8

// The kinds of cell, in the order that they rank.
const (
	NoValue Kind = iota
	IntValue
	FloatValue
	IDValue
	BoolValue // Int is 0 or 1
)

// Cell is one value of a result. The zero Cell is empty.
type Cell struct {
	Kind  Kind
	Int   int64
	Float float64
	ID    ident.ID
}

// Row is one vertex of a result.
type Row struct {
	ID    ident.ID
	Cells []Cell
}

// Number returns the value of a numeric cell.
func (c Cell) Number() (float64, bool) {
	if c.Kind == IntValue {
		return float64(c.Int), true
	}
	return c.Float, c.Kind == FloatValue && !math.IsNaN(c.Float) && !math.IsInf(c.Float, 0)
}

// Compare orders cells by value, the empty ones first.
func (c Cell) Compare(other Cell) int {
	switch {
	case c.Kind != other.Kind:
		return cmp.Compare(c.Kind, other.Kind)
	case c.Kind == IntValue || c.Kind == BoolValue:
		return cmp.Compare(c.Int, other.Int)
	case c.Kind == FloatValue:
		return cmp.Compare(c.Float, other.Float)
	}
	return c.ID.Compare(other.ID)
}

func (c Cell) appendNumber(text []byte) []byte {
	if c.Kind == IntValue {
		return strconv.AppendInt(text, c.Int, 10)
	}
	return strconv.AppendFloat(text, c.Float, 'g', -1, 64)
}
