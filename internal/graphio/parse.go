package graphio

import (
	"bytes"
	"unicode/utf8"
)

// parser turns rows into batches. It belongs to one thread.
type parser struct {
	edges, vertices Batch
	found           Summary
	entries         int64 // of the kind that a header counts
	balance         uint64
	echoes          int64 // edges that another row should have given too
	vertex          int64 // whose line of a METIS file this is

	skipBad, bothWays, pairs, examples bool
	inOrder                            bool // all edges go into Words
	cleanText                          bool // the block is UTF-8 with no NUL

	fields  [][]byte
	scratch []byte
	times   timeParser
}

func (p *parser) reset() {
	p.edges.reset()
	p.vertices.reset()
	p.vertices.Vertices, p.entries, p.balance, p.echoes, p.found, p.cleanText = true, 0, 0, 0, Summary{}, false
}

// parse fills the batches with the rows of b.
func (p *parser) parse(s *source, b block) *Error {
	l := &s.layout
	quick := l.allowsQuickRows() && !p.inOrder
	checked, slowRows := false, 0
	number, counted := b.line, 0
	p.vertex = b.vertex
	for text := b.text; len(text) > 0; {
		if quick {
			var used int
			used, quick = p.quickRows(l, text)
			if text = text[used:]; used > 0 {
				continue
			}
		}
		// Every block has a few slow rows, at its end.
		if slowRows++; !checked && slowRows > 16 {
			checked, p.cleanText = true, utf8.Valid(text) && bytes.IndexByte(text, 0) < 0
		}
		at := len(b.text) - len(text)
		place := func() Place { return s.place(b, at) }
		line, rest := cutLine(text)
		edges := p.found.Rows
		err := p.line(l, line, place)
		if err != nil && err.openQuote {
			if line, rest = l.cutRecord(text); bytes.IndexByte(line, '\n') >= 0 {
				p.found.Spanning.add(func() Error { return Error{Place: place()} })
				err = p.line(l, line, place)
			}
		}
		if text = rest; p.pairs && p.found.Rows > edges {
			number, counted = number+int64(bytes.Count(b.text[counted:at], []byte{'\n'})), at
			p.edges.places = append(p.edges.places, s.place(block{offset: b.offset + int64(at), line: number}, 0))
		}
		if err = p.judge(err, place); err != nil {
			return err
		}
	}
	return nil
}

// judge skips a bad row if it may, and otherwise gives the error its place.
func (p *parser) judge(err *Error, place func() Place) *Error {
	if err == nil {
		return nil
	}
	if p.skipBad && err.skippable {
		p.found.Skipped.add(func() Error { err.Place = place(); return *err })
		return nil
	}
	err.Place = place()
	return err
}

func (p *parser) line(l *layout, line []byte, place func() Place) (err *Error) {
	if l.isComment(line) {
		if l.resemblesRow(line) {
			p.found.RowLikeComments.add(func() Error { return Error{Place: place(), Cause: excerpt(line)} })
		}
		return nil
	}
	if p.vertex++; l.isEmpty(line) {
		return nil
	}
	line, recoded := recode(line, p.cleanText || l.strictUTF8)
	switch {
	case l.repeats && bytes.Equal(line, l.headerLine):
		p.found.Headers++
	case l.hasStrayCR(line):
		return strayCR()
	case l.columns > 0:
		err = l.row(p, l, line)
	default: // a list of neighbours is taken whole or not at all
		edges, rows, echoes := p.edges, p.found.Rows, p.echoes
		if err = l.row(p, l, line); err != nil {
			p.edges, p.found.Rows, p.echoes = edges, rows, echoes
		}
	}
	if recoded && err == nil {
		p.found.Recoded.add(func() Error { return Error{Place: place(), Cause: excerpt(line)} })
	}
	return err
}

func (l *layout) allowsQuickRows() bool {
	return l.columns > 0 && l.format != JSON && !l.vertices && !l.attributes && l.prefixes[0] == ""
}

// quickRows takes the leading rows that need no thought, and returns their length.
func (p *parser) quickRows(l *layout, text []byte) (used int, again bool) {
	ints, weights := len(p.edges.Ints), len(p.edges.IntWeights)
	if l.from == 0 && l.to == 1 && !l.weighted {
		if p.edges.Ints, used = parseIntRows(p.edges.Ints, text, l.dialect); used == 0 && l.declared == nil {
			used, rows := parseWordRows(&p.edges, text, l)
			p.found.Rows += rows
			return used, true
		}
	} else {
		used = parseIntColumns(&p.edges, text, l)
	}
	if l.declared != nil && !l.declared.holdsAll(p.edges.Ints[ints:]) {
		p.edges.Ints, p.edges.IntWeights = p.edges.Ints[:ints], p.edges.IntWeights[:weights]
		return 0, false
	}
	rows := int64(len(p.edges.Ints)-ints) / 2
	p.found.Rows, p.entries = p.found.Rows+rows, p.entries+rows
	return used, true
}
