package mem

// Scatter takes records of a bucket (16 bits), a key (16) and a value (32), highest
// first. It stores the last two at the bucket's cursor, and moves that on. It may not
// check that the cursors stay within values and keys.
func Scatter(values []uint32, keys []uint16, cursors []int, records []uint64) {
	if len(records) > 0 {
		scatter(values, keys, cursors, records)
	}
}

func scatterPlain(values []uint32, keys []uint16, cursors []int, records []uint64) {
	for _, record := range records {
		at := cursors[record>>48]
		values[at], keys[at], cursors[record>>48] = uint32(record), uint16(record>>32), at+1
	}
}
