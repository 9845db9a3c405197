package graphio

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/mem"
)

// split sets the fields of a row of a table, of which there are at least so many.
func (p *parser) split(l *layout, line []byte, want int) (err *Error) {
	if l.format == JSON {
		return p.splitJSON(l, line)
	}
	if p.fields, err = l.split(p.fields[:0], line, max(want, l.weight+1)+1+l.timeFields); err == nil && len(p.fields) < want {
		return l.tooFewColumns(line, len(p.fields), want)
	}
	return err
}

func (p *parser) edgeRow(l *layout, line []byte) (err *Error) {
	p.entries++
	want := max(l.from, l.to, l.time) + 1
	if err = p.split(l, line, want); err != nil {
		return err
	}
	from, to := p.fields[l.from], p.fields[l.to]
	if l.closed && len(p.fields) > want && len(p.fields[want]) > 0 && (!isInteger(mem.String(from)) || !isInteger(mem.String(to))) {
		return badRow(fmt.Sprintf("more columns than the header's %d: %s", want, excerpt(line)), "quote an id that holds the delimiter")
	}
	if err := p.checkEnds(l, from, to); err != nil {
		return err
	}
	var weight float64
	if l.weighted {
		if weight, err = l.weightOf(line, p.fields); err != nil {
			return err
		}
	}
	if l.timed {
		t, err := p.times.parse(l, p.fields)
		if err != nil {
			return err
		}
		p.edges.Times = append(p.edges.Times, t)
	}
	p.addEdge(l, from, to, weight)
	return nil
}

func (p *parser) checkEnds(l *layout, ids ...[]byte) *Error {
	for end, id := range ids {
		column := [2]int{l.from, l.to}[end]
		if len(id) == 0 && l.header != nil && !l.format.isTable() {
			return badRow(fmt.Sprintf("%.40q is missing, null or empty, expected an id", l.header[column]), "fill it in")
		}
		if err := p.checkEnd(l, id, end, column); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) vertexRow(l *layout, line []byte) (err *Error) {
	if err = p.split(l, line, l.from+1); err != nil {
		return err
	}
	if err = p.checkEnds(l, p.fields[l.from]); err == nil {
		p.addVertex(l, p.fields[l.from])
	}
	return err
}

// spell puts the name of its id space before an id.
func (p *parser) spell(l *layout, end int, id []byte) []byte {
	p.scratch = append(append(p.scratch[:0], l.prefixes[end]...), id...)
	return p.scratch
}

func (p *parser) addEdge(l *layout, from, to []byte, weight float64) {
	p.found.Rows++
	b, weights := &p.edges, &p.edges.WordWeights
	source, isInt := ident.ParseInt(from)
	if l.prefixes[0] != "" {
		b.Words = AppendWord(b.Words, p.spell(l, 0, from))
		b.Words = AppendWord(b.Words, p.spell(l, 1, to))
	} else if target, ok := ident.ParseInt(to); ok && isInt && !p.inOrder {
		b.Ints, weights = append(b.Ints, source, target), &b.IntWeights
	} else {
		b.Words = AppendWord(AppendWord(b.Words, from), to)
	}
	if l.weighted {
		*weights = append(*weights, weight)
	}
}

func (p *parser) addVertex(l *layout, id []byte) {
	if n, isInt := ident.ParseInt(id); isInt && l.prefixes[0] == "" {
		p.vertices.Ints = append(p.vertices.Ints, n)
	} else {
		p.vertices.Words = AppendWord(p.vertices.Words, p.spell(l, 0, id))
	}
}

func checkID(id []byte, column int) *Error {
	switch {
	case len(id) == 0:
		return badRow(fmt.Sprintf("column %d is empty, expected an id", column+1), "fill it in")
	case len(id) > maxID:
		return badRow(fmt.Sprintf("the id %s is longer than %d MiB", excerpt(id), maxID>>20), "shorten it")
	case bytes.IndexByte(id, 0) >= 0:
		return binaryData()
	case !utf8.Valid(id):
		return badRow(fmt.Sprintf("the id %s is not UTF-8 text", excerpt(id)), "save the whole file in one encoding")
	}
	return nil
}

func (l *layout) tooFewColumns(line []byte, have, want int) *Error {
	if bytes.IndexByte(line, 0) >= 0 {
		return binaryData()
	}
	fix := "give the row both its ids"
	if l.timed {
		fix += " and its time"
	}
	for _, other := range []byte("\t,;| :") {
		if other != l.delimiter && have == 1 && bytes.IndexByte(trimBlanks(line), other) >= 0 {
			fix = fmt.Sprintf("the delimiter was taken to be %s: try --delimiter %s", delimiterName(l.delimiter), delimiterName(other))
			break
		}
	}
	return badRow(fmt.Sprintf("%s, expected %d: %s", countColumns(have), want, excerpt(line)), fix)
}

// resemblesRow reports whether a comment could as well be a row whose first id
// starts with # or %, as hashtags and escaped URLs do.
func (l *layout) resemblesRow(comment []byte) bool {
	comment = trimBlanks(comment)
	if !l.format.isTable() || len(comment) < 2 || isBlank(comment[1]) || bytes.HasPrefix(bytes.TrimLeft(comment, "#%"), []byte(" ")) {
		return false
	}
	fields, err := l.split(nil, comment, l.columns+1)
	return err == nil && len(fields) == l.columns
}
