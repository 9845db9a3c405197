package graphio

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/mem"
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
