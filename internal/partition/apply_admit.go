package partition

import (
	"encoding/binary"

	"github.com/freshet-graph/freshet/internal/graphio"
	"github.com/freshet-graph/freshet/internal/ident"
	"github.com/freshet-graph/freshet/internal/messaging"
)

// A notice to another worker is its kind and a slot of the sender's, and then:
const (
	noticeMirror = 2 // the id of a vertex to mirror
	noticeFull   = 3
	// 0 and 1 are the receiver's slot, of which that side may lose the edge with a vertex.
)

func appendNotice(b []byte, kind byte, slot uint32) []byte {
	return binary.LittleEndian.AppendUint32(append(b, kind), slot)
}

// admit finds slots for new vertices, and returns notices by worker. None of that
// shows in the graph, if some worker turns out to be full.
func (a *application) admit() [][]byte {
	notices, full := make([][]byte, len(a.Peers)), false
	for i := 0; i < len(a.batch) && !full; i++ {
		ends, op := &a.ends[i], a.batch[i].Op
		if !op.Adds() || a.isOwn(ends[0]) && a.isOwn(ends[1]) {
			continue
		}
		ids, n := a.idsOf(i)
		for end, id := range ids[:n] {
			if int(a.owners[i][end]) != a.Worker {
				continue
			}
			if ends[end] == noSlot {
				ends[end] = *a.probe(id) - 1 // the batch may have brought it
			}
			ok := true
			if ends[end] == noSlot {
				ends[end], ok = a.addOwn(id)
			}
			if to := int(a.owners[i][1-end]); ok && to != a.Worker {
				ok = a.share(&notices[to], &a.Peers[to], ends[end])
			}
			full = full || !ok
		}
	}
	a.sever(notices)
	for to := range notices {
		if full {
			notices[to] = appendNotice(notices[to], noticeFull, 0)
		}
	}
	return notices
}

func (a *application) share(notices *[]byte, peer *Peer, slot uint32) (ok bool) {
	if _, known := peer.shared.find(peer.Shared, slot); known {
		return true
	}
	if len(peer.Shared) == capacity(peer.shared.sorted, a.room) {
		return false
	}
	peer.Shared = peer.shared.add(peer.Shared, slot)
	*notices = AppendID(appendNotice(*notices, noticeMirror, slot), a.ID(slot))
	return true
}

// sever marks the edges of deleted vertices for a look, at both their ends.
func (a *application) sever(notices [][]byte) {
	seen := map[uint32]bool{}
	for i := range a.batch {
		v := a.ends[i][0]
		if a.batch[i].Op != graphio.DeleteVertex || !a.isOwn(v) || seen[v] {
			continue
		}
		seen[v] = true
		for side, neighbors := range [][]uint32{a.Out.Of(v), a.In.Of(v)} {
			for _, u := range neighbors {
				a.addEdit(side, v, u, look, false)
				if to, there := a.Home(u); to == a.Worker {
					a.addEdit(1-side, u, v, look, false)
				} else {
					notices[to] = binary.LittleEndian.AppendUint32(appendNotice(notices[to], byte(1-side), v), there)
				}
			}
		}
	}
}

func (a *application) trade(mesh *messaging.Mesh, notices [][]byte) error {
	in, _, err := mesh.Exchange(notices)
	if err != nil {
		return err
	}
	for from, b := range in {
		for peer := &a.Peers[from]; len(b) >= 5; {
			kind, there, ok := b[0], binary.LittleEndian.Uint32(b[1:]), false
			switch b = b[5:]; {
			case kind == noticeFull:
				return errNoRoom
			case kind == noticeMirror:
				var id ident.ID
				if id, b, ok = CutID(b); ok {
					a.name(peer.First+uint32(len(peer.Mirrored)), id)
					peer.Mirrored = peer.mirrored.add(peer.Mirrored, there)
				}
			case len(b) >= 4:
				var mirror uint32
				mirror, ok = a.Slot(from, there)
				a.addEdit(int(kind&1), binary.LittleEndian.Uint32(b), mirror, look, false)
				b = b[4:]
			}
			if !ok {
				return errMalformed
			}
		}
	}
	return nil
}
