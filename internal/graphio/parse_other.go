//go:build !amd64 || purego

package graphio

func parseBareRows(ids []int64, _ []byte, at int, _ byte) ([]int64, int) { return ids, at }

func parseLongWords(words, _ []byte, _ dialect) (_ []byte, used int, rows int64) { return words, 0, 0 }
