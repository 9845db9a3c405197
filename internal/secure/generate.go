package secure

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"net"
	"time"
)

// Generate returns the contents of a new cluster's file.
func Generate() ([]byte, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: ServerName},
		// Freshet itself checks only the first. The others are for whoever opens the page.
		DNSNames: []string{ServerName, "localhost"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
		NotBefore: time.Now().AddDate(0, 0, -1), NotAfter: time.Now().AddDate(10, 0, 0),
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	certificate, errCertificate := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	private, errKey := x509.MarshalPKCS8PrivateKey(key)
	secret := func(kind string) *pem.Block {
		b := &pem.Block{Type: kind, Bytes: make([]byte, secretBytes)}
		_, _ = rand.Read(b.Bytes) // it never fails
		return b
	}
	return encode(&pem.Block{Type: blockCertificate, Bytes: certificate}, &pem.Block{Type: blockKey, Bytes: private},
		secret(blockClientToken), secret(blockWorkerToken), secret(blockGossipKey)), errors.Join(errCertificate, errKey)
}

// ForClients returns the part of a cluster's file that clients need.
func ForClients(cluster []byte) ([]byte, error) {
	blocks := decode(cluster)
	if blocks[blockCertificate] == nil || blocks[blockClientToken] == nil {
		return nil, errNotCredentials
	}
	return encode(&pem.Block{Type: blockCertificate, Bytes: blocks[blockCertificate]}, &pem.Block{Type: blockClientToken, Bytes: blocks[blockClientToken]}), nil
}

func encode(blocks ...*pem.Block) []byte {
	var text bytes.Buffer
	for _, b := range blocks {
		text.Write(pem.EncodeToMemory(b))
	}
	return text.Bytes()
}

func decode(text []byte) map[string][]byte {
	blocks := map[string][]byte{}
	for b, rest := pem.Decode(text); b != nil; b, rest = pem.Decode(rest) {
		blocks[b.Type] = b.Bytes
	}
	return blocks
}
