package graphio

import (
	"bufio"
	"bytes"
	"errors"
	"io"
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
		err := eachLine(in, open, func(line []byte) (bool, *Error) {
			c, kind, err := p.parse(line)
			if kind == aChange && err == nil {
				batch = append(batch, c)
			}
			if err == nil && (kind == aCommit || size > 0 && len(batch) == size) {
				return end(), nil
			}
			return true, err
		})
		if err == nil {
			end()
		} else if !errors.Is(err, errEnough) {
			yield(nil, err)
		}
	}
}

var errEnough = errors.New("no more lines are wanted")

func eachLine(in Input, open Opener, do func(line []byte) (more bool, _ *Error)) error {
	at := Place{Path: in.name()}
	locate := func(err *Error) error { err.Place = at; return err }
	file, err := open(in, 0)
	if err != nil {
		return locate(fileError("", err))
	}
	defer func() { _ = file.Close() }()
	text, err := decodeAsItArrives(file, in.Size < 0)
	defer text.close()
	if at.Line = 1; err != nil {
		return locate(text.explain(err))
	}
	for lines := bufio.NewReaderSize(text, MaxLine+1); err == nil; at.Line++ {
		var line []byte
		if line, err = lines.ReadSlice('\n'); errors.Is(err, bufio.ErrBufferFull) {
			return locate(problem("the line is longer than 1 MiB", "put one change on each line"))
		} else if err != nil && !errors.Is(err, io.EOF) {
			return locate(text.explain(err))
		}
		line, _ = cutLine(line)
		if more, failure := do(line); failure != nil {
			return locate(failure)
		} else if !more {
			return errEnough
		}
	}
	return nil
}

// decodeAsItArrives does not wait for more of a pipe that starts as plain text.
func decodeAsItArrives(r io.Reader, pipe bool) (*decoded, error) {
	buffered := bufio.NewReader(&stickyReader{r: r})
	if first, err := buffered.Peek(1); pipe && err == nil && strings.IndexByte("\x1f\x28\x50\xfe\xff", first[0]) < 0 {
		return &decoded{Reader: buffered, compression: "none", close: func() {}}, nil
	}
	return decode(buffered)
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
}

const (
	changeForms  = `write "+ FROM TO", "- FROM TO", "+ VERTEX", "- VERTEX" or "commit"`
	oneDelimiter = "put the same delimiter after the sign as between the ids, or quote the id"
)

func (p *changeParser) parse(line []byte) (c Change, _ lineKind, err *Error) {
	bare := bytes.Trim(line, " \t,;|\"\x1a")
	switch {
	case len(bare) == 0 || dialect{comments: true}.isComment(line) || len(bare) <= 4 && bytes.HasPrefix(line, []byte("sep=")):
		return c, nothing, nil
	case bytes.EqualFold(bare, []byte("commit")):
		return c, aCommit, nil
	case bytes.IndexByte(line, '\r') >= 0:
		return c, nothing, problem("a carriage return stands inside the line", "give the whole file one kind of line end")
	}
	first := !p.started
	p.started = true
	sign, rest, d, ok := p.cutSign(line)
	if !ok && first && isChangeHeader(line) {
		return c, nothing, nil
	} else if !ok {
		return c, nothing, problem("this is not a change: "+excerpt(line), changeForms)
	}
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

func isChangeHeader(line []byte) bool {
	names := strings.FieldsFunc(string(line), func(r rune) bool { return strings.ContainsRune(candidates+`"`, r) })
	from, to, ok := findEnds(names)
	return ok && from == 1 && to == 2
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
	case d.delimiter != ' ' || text[0] == '"':
	case len(fields) == 1 && bytes.ContainsAny(text, others):
		return c, problem(excerpt(text)+" may be one id or two", oneDelimiter)
	case len(fields) > 1 && bytes.ContainsAny(fields[0][len(fields[0])-1:], others):
		return c, problem("the id "+excerpt(fields[0])+" ends with a delimiter", oneDelimiter)
	}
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
		return c, p.weigh(&c, fields[2:])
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
