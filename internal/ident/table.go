package ident

import (
	"github.com/freshet-graph/freshet/internal/mem"
)

// Table numbers ids from 0 as they are added, with no pointer for each. The zero
// Table is empty. Between calls of Add, any goroutine may read it.
type Table struct {
	keys  []int64  // an integer, or where a text starts
	sizes []uint32 // of the texts; it ends at the last of them
	text  []byte
	index []uint32 // open addressing: a number plus one
}

// NewTable returns a table with room for so many ids.
func NewTable(ids int) *Table {
	return &Table{keys: make([]int64, 0, ids), index: mem.Make[uint32](2*ids + 2)}
}

// Len returns the number of ids.
func (t *Table) Len() int { return len(t.keys) }

// Bytes returns the memory that the table takes.
func (t *Table) Bytes() int64 {
	return 8*int64(cap(t.keys)) + 4*int64(cap(t.sizes)+cap(t.index)) + int64(cap(t.text))
}

// ID returns the id that has a number.
func (t *Table) ID(number uint32) ID {
	if int(number) >= len(t.sizes) || t.sizes[number] == 0 {
		return Int(t.keys[number])
	}
	return Text(mem.String(t.text[t.keys[number]:][:t.sizes[number]]))
}

// Find returns the number of an id.
func (t *Table) Find(id ID) (number uint32, ok bool) {
	if len(t.index) == 0 {
		return 0, false
	}
	entry := *t.entry(id)
	return entry - 1, entry != 0
}

// Add returns the number of an id, which it copies if it is new.
func (t *Table) Add(id ID) uint32 {
	if 2*len(t.keys) >= len(t.index) {
		t.index = mem.Make[uint32](4*len(t.keys) + 16)
		for number := range uint32(len(t.keys)) {
			*t.entry(t.ID(number)) = number + 1
		}
	}
	entry := t.entry(id)
	if *entry == 0 {
		if id.text != "" {
			id.number, t.text = int64(len(t.text)), append(t.text, id.text...)
			t.sizes = append(append(t.sizes, make([]uint32, len(t.keys)-len(t.sizes))...), uint32(len(id.text)))
		}
		t.keys = append(t.keys, id.number)
		*entry = uint32(len(t.keys))
	}
	return *entry - 1
}

func (t *Table) entry(id ID) *uint32 {
	for at := int(id.Hash(0) % uint64(len(t.index))); ; at++ {
		if at == len(t.index) {
			at = 0
		}
		if entry := &t.index[at]; *entry == 0 || t.ID(*entry-1) == id {
			return entry
		}
	}
}
