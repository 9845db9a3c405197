package graphio

import (
	"fmt"
	"slices"
)

// layout is how the rows of one file are read.
type layout struct {
	dialect
	format     InputFormat
	row        func(*parser, *layout, []byte) *Error // nil if there are no lines to read
	vertices   bool                                  // it lists ids, not edges
	undirected bool
	declared   *declared
	strictUTF8 bool
	doubts     []string // what the user should check

	columns    int // 0 for lists of neighbours
	from, to   int // columns, from 0; equal in a list of vertices
	wanted     []int
	header     []string
	headerLine []byte // if the header is a row
	headerAt   int64
	firstRow   []string // if it is text, and not the header
	repeats    bool     // a row that equals the header can only be a header again
	closed     bool     // a row with more columns has a delimiter in an id
	lead       byte     // the letter that starts each edge
	colon      bool     // follows the first id of an adjacency list

	spaces   []string  // Neo4j's names for the kinds of source and target
	prefixes [2]string // keep such kinds apart

	weighted   bool // weights are read
	weight     int  // their column, or -1
	decimal    byte
	attributes bool // the weight is in a dictionary

	timed            bool
	time, timeFields int
	dateOrder        string
}

// chooseNamedColumns is for the formats that name their columns apart from their rows.
func (l *layout) chooseNamedColumns(o Options) (err *Error) {
	if l.row = (*parser).edgeRow; l.vertices {
		l.row, l.from = (*parser).vertexRow, max(slices.IndexFunc(l.header, isVertexName), 0)
		if l.to = l.from; l.columns == 0 {
			return problem("there is no column of ids", "name one id, vertex or node")
		}
		return nil
	}
	var known bool
	if l.from, l.to, known = findEnds(l.header); l.columns < 2 {
		return problem(fmt.Sprintf("%s, expected 2", countColumns(l.columns)), "give each edge a source and a target")
	}
	if err = l.chooseColumns(o); err != nil {
		return err
	}
	if l.header != nil && (!known && (o.From == "" || o.To == "") || l.from != 0 || l.to != 1) {
		l.doubts = append(l.doubts, fmt.Sprintf("edges lead from %.40q to %.40q (--from and --to override that)", l.header[l.from], l.header[l.to]))
	}
	if o.Timed {
		if err = l.chooseTime(o, nil); err != nil {
			return err
		}
	}
	return l.chooseWeight(o, nil)
}

// usedColumns lists the columns that are read.
func (l *layout) usedColumns() []int {
	used := []int{l.from}
	if !l.vertices {
		used = append(used, l.to)
	}
	if l.weighted {
		used = append(used, l.weight)
	}
	if l.timed {
		used = append(used, l.time)
	}
	return used
}
