package graphio

import (
	"bytes"
	"slices"
	"strings"
)

// changeTable is the header of a file of changes, which may put its columns in any order.
type changeTable struct {
	dialect
	header                 []string
	sign, from, to, weight int
}

// changeHeader returns nil if a line is no header.
func changeHeader(line []byte, o Options) *changeTable {
	for _, delimiter := range append([]byte{o.Delimiter}, candidates...) {
		t := &changeTable{dialect: dialect{delimiter: delimiter, quotes: !o.NoQuotes}}
		t.header = append(tabulate([][]byte{line}, t.dialect), nil)[0]
		var known bool
		if t.from, t.to, known = findEnds(t.header); !known {
			continue
		}
		t.weight = slices.IndexFunc(t.header, func(name string) bool {
			return isWeightName(name) || o.Weight != "" && strings.EqualFold(name, o.Weight)
		})
		t.sign = slices.IndexFunc(t.header, func(name string) bool {
			return slices.Contains([]string{"op", "operation", "sign", "change", "action"}, plainName(name))
		})
		for column, name := range t.header {
			if t.sign < 0 && column != t.from && column != t.to && column != t.weight && (!isIndexName(name) || t.from == 1 && t.to == 2) {
				t.sign = column
			}
		}
		if t.sign >= 0 && (delimiter != ' ' || len(t.header) <= 5) {
			return t
		}
	}
	return nil
}

// isUsual holds where the rows are as they would be with no header.
func (t *changeTable) isUsual() bool {
	return t.sign == 0 && t.from == 1 && t.to == 2 && (len(t.header) == 3 || len(t.header) == 4 && t.weight == 3)
}

func (p *changeParser) parseRow(line []byte) (c Change, _ lineKind, err *Error) {
	t := p.table
	if p.fields, err = t.split(p.fields[:0], line, len(t.header)+1); err != nil {
		return c, nothing, err
	}
	field := func(column int) []byte {
		if column < 0 || column >= len(p.fields) {
			return nil
		}
		return p.fields[column]
	}
	sign := field(t.sign)
	switch {
	case bytes.EqualFold(sign, []byte("commit")):
		return c, aCommit, nil
	case string(sign) == t.header[t.sign] && string(field(t.from)) == t.header[t.from], len(sign)+len(field(t.from))+len(field(t.to)) == 0:
		return c, nothing, nil
	case len(sign) != 1 || sign[0] != '+' && sign[0] != '-':
		return c, nothing, problem("this is not a change: "+excerpt(line), "write +, - or commit in the column "+excerpt([]byte(t.header[t.sign])))
	case len(field(len(t.header))) > 0:
		return c, nothing, problem("more columns than the header has: "+excerpt(line), "quote an id that holds the delimiter")
	}
	fields := [][]byte{field(t.from), field(t.to), field(t.weight)}
	if len(fields[1]) == 0 {
		fields = fields[:1]
	}
	c, err = p.change(sign[0], fields)
	return c, aChange, err
}
