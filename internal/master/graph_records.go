package master

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"go.etcd.io/bbolt"

	"github.com/freshet-graph/freshet/internal/api"
	"github.com/freshet-graph/freshet/internal/checkpoint"
)

// Each live graph has a bucket under its name. That holds its record and three more
// buckets, so one transaction commits a batch, its key and its version together.
var (
	graphsBucket = []byte("graphs")
	recordKey    = []byte("record")
	logBucket    = []byte("log")   // by version: the changes, then their checksum
	keysBucket   = []byte("keys")  // by key: that checksum
	orderBucket  = []byte("order") // by version: the key
)

// graphRecord is a live graph as it is stored. No result is: they are made again.
type graphRecord struct {
	View      api.Graph  `json:"view"`
	Spec      api.Spec   `json:"spec"`
	Team      int        `json:"team"`      // how many workers last held it
	Snapshots []snapshot `json:"snapshots"` // the last two, oldest first; the log starts after the first
	LogBytes  int64      `json:"log_bytes"` // since the last
}

type snapshot struct {
	Version  int64             `json:"version"`
	Vertices int64             `json:"vertices"`
	Edges    int64             `json:"edges"`
	Parts    []checkpoint.Part `json:"parts"`
}

func (r *graphRecord) latest() snapshot { return r.Snapshots[len(r.Snapshots)-1] }

func (s snapshot) holds(key string) bool {
	return slices.ContainsFunc(s.Parts, func(p checkpoint.Part) bool { return p.Key == key })
}

func readGraphs(tx *bbolt.Tx) (map[string]*graph, error) {
	all, err := tx.CreateBucketIfNotExists(graphsBucket)
	if err != nil {
		return nil, err
	}
	graphs := map[string]*graph{}
	return graphs, all.ForEachBucket(func(name []byte) error {
		g := newGraph(graphRecord{})
		graphs[string(name)] = g
		return json.Unmarshal(all.Bucket(name).Get(recordKey), &g.graphRecord)
	})
}

func versionBytes(version int64) []byte { return binary.BigEndian.AppendUint64(nil, uint64(version)) }

func checksum(changes []byte) []byte {
	return binary.BigEndian.AppendUint32(nil, crc32.ChecksumIEEE(changes))
}

func keyOf(u *api.Update) []byte { return fmt.Appendf(nil, "%d/%s", u.Batch, u.Key) }

// putGraph makes a record durable, with the batch that led to it if there is one. It
// drops what neither snapshot needs of the log.
func (r *records) putGraph(g *graphRecord, u *api.Update) error {
	text, err := json.Marshal(g)
	if err != nil {
		return err
	}
	return r.update(func(tx *bbolt.Tx) error {
		b, err := tx.Bucket(graphsBucket).CreateBucketIfNotExists([]byte(g.View.Name))
		if err != nil {
			return err
		}
		log, errLog := b.CreateBucketIfNotExists(logBucket)
		keys, errKeys := b.CreateBucketIfNotExists(keysBucket)
		order, errOrder := b.CreateBucketIfNotExists(orderBucket)
		if err := errors.Join(errLog, errKeys, errOrder, b.Put(recordKey, text), putMoment(b, &g.View)); err != nil {
			return err
		}
		if u == nil {
			return trimLog(log, g.Snapshots[0].Version)
		}
		version, sum := versionBytes(g.View.Version), checksum(u.Data)
		log.FillPercent, order.FillPercent = 1, 1 // they grow only at the end
		err = errors.Join(log.Put(version, slices.Concat(u.Data, sum)), keys.Put(keyOf(u), sum), order.Put(version, keyOf(u)))
		if oldest := versionBytes(g.View.Version - api.KeptKeys); order.Get(oldest) != nil {
			err = errors.Join(err, keys.Delete(order.Get(oldest)), order.Delete(oldest))
		}
		return err
	})
}

func trimLog(log *bbolt.Bucket, through int64) (err error) {
	for version := through; err == nil && log.Get(versionBytes(version)) != nil; version-- {
		err = log.Delete(versionBytes(version))
	}
	return err
}

// lookUpKey reports whether a batch has come under the update's key, and if so
// whether it had other changes.
func (r *records) lookUpKey(u *api.Update) (known, differs bool, err error) {
	err = r.db.View(func(tx *bbolt.Tx) error {
		sum := tx.Bucket(graphsBucket).Bucket([]byte(u.Name)).Bucket(keysBucket).Get(keyOf(u))
		known = sum != nil
		differs = known && !slices.Equal(sum, checksum(u.Data))
		return nil
	})
	return known, differs, err
}

// readLog returns the changes of some batches after a version, as one, and the
// version that they lead to.
func (r *records) readLog(name string, after, last int64) (changes []byte, version int64, err error) {
	const enough = 4 << 20
	err = r.db.View(func(tx *bbolt.Tx) error {
		log := tx.Bucket(graphsBucket).Bucket([]byte(name)).Bucket(logBucket)
		for version = after; version < last && len(changes) < enough; version++ {
			entry := log.Get(versionBytes(version + 1))
			batch := entry[:max(len(entry)-crc32.Size, 0)]
			if !slices.Equal(entry[len(batch):], checksum(batch)) {
				return fmt.Errorf("the batch of version %d is damaged in %s (restore the master's --state)", version+1, recordsFile)
			}
			changes = append(changes, batch...)
		}
		return nil
	})
	return changes, version, err
}

func (r *records) deleteGraph(name string) error {
	return r.update(func(tx *bbolt.Tx) error {
		if all := tx.Bucket(graphsBucket); all.Bucket([]byte(name)) != nil {
			return all.DeleteBucket([]byte(name))
		}
		return nil
	})
}
