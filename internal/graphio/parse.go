package graphio

import (
	"bytes"
	"cmp"
	"fmt"
	"unicode/utf8"

	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/mem"
)

// parser turns blocks into batches. It belongs to one thread.
type parser struct {
	edges, vertices Batch
	entries         int64 // of the kind that a header counts
	fields          [][]byte
	skipBad         bool
	summary         Summary
	times           timeParser
}

func (p *parser) reset() {
	p.edges.reset()
	p.vertices.reset()
	p.vertices.Vertices, p.entries, p.summary = true, 0, Summary{}
}

// parse fills the batches with the rows of b.
func (p *parser) parse(s *source, b block, pairs bool) *Error {
	l := &s.layout
	quick := l.format == EdgeList && !l.inOrder && !l.attributes
	number, counted := b.line, 0
	for text := b.text; len(text) > 0; {
		if quick {
			text = text[p.quickRows(l, text):]
		}
		at := len(b.text) - len(text)
		var line []byte
		line, text = cutLine(text)
		switch {
		case l.isEmpty(line):
		case l.isComment(line):
			if l.resemblesRow(line) {
				p.summary.RowLikeComments.add(func() Error { return Error{Place: s.place(b, at), Cause: excerpt(line)} })
			}
		case l.repeats && bytes.Equal(line, l.headerLine):
			p.summary.Headers++
		case bytes.IndexByte(line, '\r') >= 0:
			return s.locate(problem("a carriage return stands inside the line", "give the whole file one kind of line end"), b, at)
		default:
			err := l.row(p, l, line)
			if err == nil && pairs {
				number, counted = number+int64(bytes.Count(b.text[counted:at], []byte{'\n'})), at
				p.edges.places = append(p.edges.places, Place{Input: s.index, Path: s.name(), Offset: b.offset + int64(at), Line: number})
			}
			if err == nil {
				continue
			}
			located := func() Error { err.Place = s.place(b, at); return *err }
			if !p.skipBad || !err.skippable {
				located()
				return err
			}
			p.summary.Skipped.add(located)
		}
	}
	return nil
}

// quickRows takes the leading rows that need no thought, and returns their length.
func (p *parser) quickRows(l *layout, text []byte) (used int) {
	before := len(p.edges.Ints)
	if l.from == 0 && l.to == 1 && !l.weighted {
		p.edges.Ints, used = parseIntRows(p.edges.Ints, text, l.dialect)
	} else {
		used = parseIntColumns(&p.edges, text, l)
	}
	p.summary.Rows += int64(len(p.edges.Ints)-before) / 2
	return used
}

func (p *parser) edgeRow(l *layout, line []byte) (err *Error) {
	want := max(l.from, l.to, l.time) + 1
	if p.fields, err = l.split(p.fields[:0], line, max(want, l.weight+1)+1+l.timeFields); err != nil {
		return err
	}
	if len(p.fields) < want {
		return l.tooFewColumns(line, len(p.fields), want)
	}
	from, to := p.fields[l.from], p.fields[l.to]
	if l.closed && len(p.fields) > want && len(p.fields[want]) > 0 && (!isInteger(mem.String(from)) || !isInteger(mem.String(to))) {
		return badRow(fmt.Sprintf("more columns than the header's %d: %s", want, excerpt(line)), "quote an id that holds the delimiter")
	}
	if err := cmp.Or(l.checkEnd(from, 0, l.from), l.checkEnd(to, 1, l.to)); err != nil {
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

func (p *parser) vertexRow(l *layout, line []byte) (err *Error) {
	if p.fields, err = l.split(p.fields[:0], line, l.from+1); err != nil {
		return err
	}
	if len(p.fields) <= l.from {
		return l.tooFewColumns(line, len(p.fields), l.from+1)
	}
	if err = l.checkEnd(p.fields[l.from], 0, l.from); err == nil {
		p.addVertex(l, p.fields[l.from])
	}
	return err
}

func (p *parser) addEdge(l *layout, from, to []byte, weight float64) {
	p.summary.Rows++
	b, weights := &p.edges, &p.edges.WordWeights
	source, isInt := ident.ParseInt(from)
	if target, ok := ident.ParseInt(to); ok && isInt && !l.inOrder {
		b.Ints, weights = append(b.Ints, source, target), &b.IntWeights
	} else {
		b.Words = AppendWord(AppendWord(b.Words, from), to)
	}
	if l.weighted {
		*weights = append(*weights, weight)
	}
}

func (p *parser) addVertex(_ *layout, id []byte) {
	if n, isInt := ident.ParseInt(id); isInt {
		p.vertices.Ints = append(p.vertices.Ints, n)
	} else {
		p.vertices.Words = AppendWord(p.vertices.Words, id)
	}
}

func checkID(id []byte, column int) *Error {
	switch {
	case len(id) == 0:
		return badRow(fmt.Sprintf("column %d is empty, expected an id", column+1), "fill it in")
	case bytes.IndexByte(id, 0) >= 0:
		return binaryData()
	case !utf8.Valid(id):
		return badRow(fmt.Sprintf("the id %s is not UTF-8 text", excerpt(id)), "convert the file, as with iconv -f WINDOWS-1252 -t UTF-8")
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
	if len(comment) < 2 || isBlank(comment[1]) || bytes.HasPrefix(bytes.TrimLeft(comment, "#%"), []byte(" ")) {
		return false
	}
	fields, err := l.split(nil, comment, l.columns+1)
	return err == nil && len(fields) == l.columns
}
