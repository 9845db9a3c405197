package graphio

import "bytes"

// A record is a line, or several where a quoted field holds line breaks. The
// functions here take text that ends where a line does.

// recordEnd returns the end of the record that starts at at, or -1 if it goes on
// past the text. One whose quote does not close well is its first line alone, which
// the parser refuses.
func (d dialect) recordEnd(text []byte, at int) int {
	end := lineEnd(text, at)
	if line := text[at:end]; !d.quotes || bytes.IndexByte(line, '"') < 0 || d.isComment(bytes.TrimPrefix(line, []byte(byteOrderMark))) {
		return end
	}
	if hasPrefix(text[at:], byteOrderMark) {
		at += len(byteOrderMark)
	}
	if whole, ok := d.fieldsEnd(text, at); ok {
		return whole
	}
	return end
}

func lineEnd(text []byte, at int) int {
	if n := bytes.IndexByte(text[at:], '\n'); n >= 0 {
		return at + n + 1
	}
	return len(text)
}

// fieldsEnd goes from the start of a field to the end of its record.
func (d dialect) fieldsEnd(text []byte, at int) (end int, ok bool) {
	for more := true; more; {
		end = lineEnd(text, at)
		line := trimLineEnd(text[at:end])
		stop := at + len(line)
		for {
			_, rest, further, err := d.cutField(line)
			if err != nil {
				break
			}
			if line = rest; !further {
				return end, true
			}
		}
		if at, more, ok = d.leaveQuotes(text, stop-len(d.skipPadding(line))+1); !ok || at < 0 {
			return -1, ok
		}
	}
	return at, true
}

// leaveQuotes goes from inside a quoted field to the start of the next field, if
// there is one more, or else of the next record. It returns -1 if the text ends first.
func (d dialect) leaveQuotes(text []byte, at int) (next int, more, ok bool) {
	quote, _ := closingQuote(text[at:min(len(text), at+maxQuoted)])
	if quote < 0 || quote == maxQuoted-1 {
		return -1, false, len(text)-at < maxQuoted
	}
	at += quote + 1
	end := lineEnd(text, at)
	after := trimLineEnd(text[at:end])
	rest, more, ok := d.afterQuote(after)
	if more {
		return at + len(after) - len(rest), true, true
	}
	return end, false, ok
}

// certainStart finds the start of a record after a line whose own state is unknown.
// It reads on both as if the line started a record and as if it were inside quotes,
// until one reading fails or the two meet. It returns -1 if neither happens.
func (d dialect) certainStart(text []byte, line int) int {
	if !d.quotes {
		return line
	}
	outside := line
	inside, more, ok := d.leaveQuotes(text, line)
	if more {
		inside, ok = d.fieldsEnd(text, inside)
	}
	if !ok { // if this reading is the true one, an earlier record ends the job
		return outside
	}
	for a, b := inside, outside; a >= 0 && b >= 0; {
		if a == b {
			return a
		}
		a, b = d.recordEnd(text, min(a, b)), max(a, b)
	}
	return -1
}

// skipRecords goes from the start of a record to the first start at or past a line's
// start. If the text ends inside a record, it returns that record's start.
func (d dialect) skipRecords(text []byte, at, line int) int {
	for d.quotes && at < line {
		quote := bytes.IndexByte(text[at:line], '"')
		if quote < 0 {
			break
		}
		at += bytes.LastIndexByte(text[at:at+quote], '\n') + 1
		end := d.recordEnd(text, at)
		if end < 0 {
			return at
		}
		at = end
	}
	return max(at, line)
}

// wholeRecords returns the length of the whole records that text starts with. text
// may end anywhere.
func (d dialect) wholeRecords(text []byte) int {
	text = text[:bytes.LastIndexByte(text, '\n')+1]
	const tail = 1 << 10
	from := 0
	if len(text) > tail {
		from = max(d.certainStart(text, lineEnd(text, len(text)-tail)), 0)
	}
	return d.skipRecords(text, from, len(text))
}

// cutRecord splits off the first record, without its end.
func (d dialect) cutRecord(text []byte) (record, rest []byte) {
	end := d.recordEnd(text, 0)
	if end < 0 {
		return cutLine(text)
	}
	return bytes.TrimPrefix(trimLineEnd(text[:end]), []byte(byteOrderMark)), text[end:]
}

// hasStrayCR reports a carriage return outside quotes.
func (d dialect) hasStrayCR(record []byte) bool {
	if bytes.IndexByte(record, '\r') < 0 {
		return false
	}
	quoted := false
	for _, c := range record {
		if quoted = quoted != (c == '"' && d.quotes); c == '\r' && !quoted {
			return true
		}
	}
	return false
}

func strayCR() *Error {
	return problem("a carriage return stands inside the line", "give the whole file one kind of line end")
}
