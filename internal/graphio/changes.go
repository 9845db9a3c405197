package graphio

import (
	"bytes"
	"cmp"
	"errors"
	"iter"
	"strings"

	"github.com/freshet-graph/freshet/internal/ident"
)

// Op is a kind of change. Stored batches hold these numbers, and a program's own
// requests are applied in their order.
type Op uint8

// The kinds of change.
const (
	DeleteEdge Op = iota
	DeleteVertex
	AddVertex
	AddEdge
)

// OfEdge reports whether the change names two vertices.
func (o Op) OfEdge() bool { return o == AddEdge || o == DeleteEdge }

// Adds reports whether the change is an addition.
func (o Op) Adds() bool { return o >= AddVertex }

// Change is one line of a file of changes.
type Change struct {
	From, To ident.ID
	Op       Op
	Weight   float64 // of an AddEdge that has one
	Weighted bool
}

// ReadChanges yields the batches of a file, each as soon as its last line is in,
// and none that is empty. size, if not 0, is the most changes in one. A batch is
// valid until the next. An error is the last thing yielded.
func ReadChanges(in Input, open Opener, o Options, size int) iter.Seq2[[]Change, error] {
	return func(yield func([]Change, error) bool) {
		var batch []Change
		end := func() bool {
			whole := batch
			batch = batch[:0]
			return len(whole) == 0 || yield(whole, nil)
		}
		p := changeParser{options: o}
		err := eachLine(in, open, func(line []byte, at Place) (bool, *Error) {
			c, kind, err := p.take(line, at)
			if kind == aChange && err == nil {
				batch = append(batch, c)
			}
			if err == nil && (kind == aCommit || size > 0 && len(batch) == size) {
				return end(), nil
			}
			return true, err
		})
		if err == nil && p.doubted != nil {
			err = p.doubted
		}
		if err == nil {
			end()
		} else if !errors.Is(err, errEnough) {
			yield(nil, err)
		}
	}
}

type lineKind uint8

const (
	nothing lineKind = iota
	aChange
	aCommit
)

type changeParser struct {
	options Options
	fields  [][]byte
	started bool
	table   *changeTable

	// The first line that is no change is an error, unless a header soon follows.
	doubted *Error
	titles  int

	// The lines of a change whose quote is still open.
	open []byte
}

const (
	changeForms  = `write "+ FROM TO", "- FROM TO", "+ VERTEX", "- VERTEX" or "commit"`
	oneDelimiter = "put the same delimiter after the sign as between the ids, or quote the id"
)

// take gives errors their places, and joins the lines of a quoted id.
func (p *changeParser) take(line []byte, at Place) (c Change, kind lineKind, err *Error) {
	if p.open != nil {
		if p.open = append(append(p.open, '\n'), line...); len(p.open) > maxQuoted {
			return c, nothing, p.doubted
		}
		if bytes.Count(line, []byte{'"'})%2 == 0 {
			return c, nothing, nil
		}
		line, at, p.open, p.doubted = p.open, p.doubted.Place, nil, nil
	}
	first := !p.started
	if c, kind, err = p.parse(line); err != nil {
		err.Place = at
	}
	switch {
	case first && p.started && kind == nothing && err == nil: // the header
		p.doubted = nil
	case p.doubted != nil && (p.started || kind != nothing || p.titles >= mostTitleRows):
		return c, nothing, p.doubted
	case err != nil && !p.started:
		p.doubted, p.titles = cmp.Or(p.doubted, err), p.titles+1
		return c, nothing, nil
	case err != nil && err.openQuote:
		p.open, p.doubted = bytes.Clone(line), err
		return c, nothing, nil
	}
	return c, kind, err
}

func (p *changeParser) parse(line []byte) (c Change, _ lineKind, err *Error) {
	bare := bytes.Trim(line, " \t,;|\"\x1a")
	switch {
	case len(bare) == 0 || dialect{comments: true}.isComment(line) || len(bare) <= 5 && separatorHint(line) != 0:
		return c, nothing, nil
	case bytes.EqualFold(bare, []byte("commit")):
		return c, aCommit, nil
	case dialect{quotes: true}.hasStrayCR(line):
		return c, nothing, strayCR()
	case p.table != nil:
		return p.parseRow(line)
	}
	sign, rest, d, ok := p.cutSign(line)
	if !ok {
		// Files joined with cat repeat the usual header.
		if t := changeHeader(line, p.options); t != nil && (!p.started || t.isUsual()) {
			if p.started = true; !t.isUsual() {
				p.table = t
			}
			return c, nothing, nil
		}
		return c, nothing, problem("this is not a change: "+excerpt(line), changeForms)
	}
	p.started = true
	if c, err = p.parseFields(sign, rest, d); d.delimiter != ' ' || bytes.IndexByte(rest, '\t') < 0 {
		return c, aChange, err
	}
	d.delimiter = '\t' // the ids may have spaces
	tabbed, errTabbed := p.parseFields(sign, rest, d)
	if err != nil {
		return tabbed, aChange, errTabbed
	} else if errTabbed == nil && tabbed != c {
		return c, aChange, problem("both blanks and tabs split "+excerpt(rest), oneDelimiter)
	}
	return c, aChange, nil
}

// cutSign learns a line's delimiter from what follows its sign.
func (p *changeParser) cutSign(line []byte) (sign byte, rest []byte, d dialect, ok bool) {
	line = trimBlanks(line)
	if len(line) > 3 && line[0] == '"' && line[2] == '"' {
		sign, rest = line[1], line[3:]
	} else {
		sign, rest = line[0], line[1:]
	}
	d = dialect{delimiter: ' ', quotes: !p.options.NoQuotes}
	padded := bytes.TrimLeft(rest, " ")
	if len(padded) > 0 && (strings.IndexByte("\t,;|", padded[0]) >= 0 || padded[0] == p.options.Delimiter) {
		d.delimiter, padded = padded[0], padded[1:]
	}
	return sign, padded, d, (sign == '+' || sign == '-') && len(padded) < len(rest)
}

func (p *changeParser) parseFields(sign byte, text []byte, d dialect) (c Change, err *Error) {
	if p.fields, err = d.split(p.fields[:0], text, 8); err != nil {
		return c, err
	}
	fields := p.fields
	for len(fields) > 1 && len(fields[len(fields)-1]) == 0 { // a table pads its short rows
		fields = fields[:len(fields)-1]
	}
	switch others := ",;|" + string(rune(p.options.Delimiter)); {
	case len(fields) > 3 || len(fields) == 3 && !p.options.Weighted && !isNumber(string(fields[2])) && !isDecimal(fields[2]):
		return c, problem("after two ids only a weight may follow: "+excerpt(text), "quote an id that holds the delimiter")
	case d.delimiter != ' ' || hasPrefix(text, `"`):
	case len(fields) == 1 && bytes.ContainsAny(text, others):
		return c, problem(excerpt(text)+" may be one id or two", oneDelimiter)
	case len(fields) > 1 && bytes.ContainsAny(fields[0][len(fields[0])-1:], others):
		return c, problem("the id "+excerpt(fields[0])+" ends with a delimiter", oneDelimiter)
	}
	return p.change(sign, fields)
}

// change takes the ids, and then any weight.
func (p *changeParser) change(sign byte, fields [][]byte) (c Change, _ *Error) {
	ends := [2]*ident.ID{&c.From, &c.To}
	for i, field := range fields[:min(len(fields), 2)] {
		if n, isInt := ident.ParseInt(field); isInt {
			*ends[i] = ident.Int(n)
		} else if err := checkID(field, i+1); err != nil {
			return c, problem(err.Cause, strings.TrimSuffix(err.Fix, orSkip))
		} else {
			*ends[i] = ident.Text(string(field))
		}
	}
	switch edge := len(fields) > 1; {
	case sign == '+' && edge:
		c.Op = AddEdge
		err := p.weigh(&c, fields[2:])
		return c, err
	case sign == '+':
		c.Op = AddVertex
	case !edge && p.options.Counted:
		return c, problem("a program that keeps no edges cannot delete a vertex", "delete its edges, or use components")
	case !edge:
		c.Op = DeleteVertex
	}
	return c, nil
}

func isDecimal(text []byte) bool {
	_, ok, _ := parseDecimal(text, '.')
	return ok
}

// weigh keeps any number, because a client may not know whether a live graph uses it.
func (p *changeParser) weigh(c *Change, fields [][]byte) (err *Error) {
	var text []byte
	if len(fields) > 0 {
		text = fields[0]
	}
	if p.options.Decimal == 0 {
		p.options.Decimal = decimalMarkOf(text)
	}
	if !p.options.Weighted {
		if len(text) > 0 {
			c.Weight, c.Weighted, _ = parseDecimal(text, p.options.Decimal)
		}
		return nil
	}
	if c.Weight, err = parseWeight(text, p.options.Decimal); err != nil {
		return problem(err.Cause, `write "+ FROM TO WEIGHT" with a weight of 0 or more; --decimal says what a comma in it is`)
	}
	c.Weighted = true
	return nil
}
