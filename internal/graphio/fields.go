package graphio

import "bytes"

// dialect is how the lines of one file are cut into fields.
type dialect struct {
	delimiter byte // ' ' for runs of blanks; '\n' for one field a line
	quotes    bool
	comments  bool
}

// otherDelimiter is the second byte that parts fields, or else the first again.
func (d dialect) otherDelimiter() byte {
	if d.delimiter == ' ' {
		return '\t'
	}
	return d.delimiter
}

const byteOrderMark = "\xef\xbb\xbf"

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// cutLine splits off the first line, without its end.
func cutLine(text []byte) (line, rest []byte) {
	line, rest, _ = bytes.Cut(text, []byte{'\n'})
	for len(line) > 0 && line[len(line)-1] == '\r' {
		line = line[:len(line)-1]
	}
	// Files joined with cat have a mark at the start of each part.
	return bytes.TrimPrefix(line, []byte(byteOrderMark)), rest
}

func (d dialect) isComment(line []byte) bool {
	line = trimBlanks(line)
	return d.comments && len(line) > 0 && (line[0] == '#' || line[0] == '%')
}

// isEmpty also holds for the rows of bare delimiters that spreadsheets save.
func (d dialect) isEmpty(line []byte) bool {
	for _, c := range line {
		if !isBlank(c) && c != d.delimiter && c != ctrlZ {
			return false
		}
	}
	return true
}

// ctrlZ ends the files of some DOS tools.
const ctrlZ = 0x1a

func trimBlanks(s []byte) []byte {
	for len(s) > 0 && isBlank(s[0]) {
		s = s[1:]
	}
	for len(s) > 0 && isBlank(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	return s
}

// split appends the first want fields of line to fields. They point into line,
// unless they had doubled quotes.
func (d dialect) split(fields [][]byte, line []byte, want int) ([][]byte, *Error) {
	if d.delimiter == ' ' {
		line = trimBlanks(line)
	}
	for more := true; more; {
		// A quote left open in a later column would make rows of its next lines.
		if len(fields) >= want && (!d.quotes || bytes.IndexByte(line, '"') < 0) {
			break
		}
		var field []byte
		var err *Error
		if field, line, more, err = d.cutField(line); err != nil {
			return fields, err
		}
		if len(fields) < want {
			fields = append(fields, field)
		}
	}
	return fields, nil
}

func (d dialect) cutField(line []byte) (field, rest []byte, more bool, err *Error) {
	line = d.skipPadding(line)
	if d.quotes && len(line) > 0 && line[0] == '"' {
		inner, after, closed := unquote(line)
		if !closed {
			return nil, nil, false, problem("a quote opens and does not close on this line",
				"remove line breaks from quoted fields, or pass --format edges to read quotes as plain text")
		}
		padded := d.skipPadding(after)
		switch {
		case len(padded) == 0:
			return inner, nil, false, nil
		case d.delimiter == ' ' && len(padded) < len(after):
			return inner, padded, true, nil
		case padded[0] == d.delimiter:
			return inner, padded[1:], true, nil
		}
		// Text follows the closing quote, so the quotes are part of the field.
	}
	end := bytes.IndexByte(line, d.delimiter)
	if end < 0 {
		end = len(line)
	}
	if d.delimiter == ' ' {
		if tab := bytes.IndexByte(line[:end], '\t'); tab >= 0 {
			end = tab
		}
	}
	if end == len(line) {
		return trimBlanks(line), nil, false, nil
	}
	return trimBlanks(line[:end]), line[end+1:], true, nil
}

func (d dialect) skipPadding(s []byte) []byte {
	for len(s) > 0 && (s[0] == ' ' || s[0] == '\t' && d.delimiter != '\t') {
		s = s[1:]
	}
	return s
}

// unquote reads a quoted field as RFC 4180 defines it.
func unquote(line []byte) (inner, rest []byte, closed bool) {
	doubled := false
	for at := 1; ; at += 2 {
		next := bytes.IndexByte(line[at:], '"')
		if next < 0 {
			return nil, nil, false
		}
		if at += next; at+1 == len(line) || line[at+1] != '"' {
			inner = line[1:at]
			if doubled {
				inner = bytes.ReplaceAll(inner, []byte(`""`), []byte(`"`))
			}
			return inner, line[at+1:], true
		}
		doubled = true
	}
}
