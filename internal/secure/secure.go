// Package secure decides who may talk to a cluster.
//
// Credentials are one PEM file. The cluster's holds a certificate and its key, a
// token for clients, a token for workers, and the key of gossip. A client's holds
// only the certificate and its token. All processes of a cluster share the
// certificate and trust no other, so it is good for any address.
package secure

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

// The names of the two files.
const (
	ClusterFile = "cluster.pem"
	ClientFile  = "client.pem"
)

// ServerName is the name in every cluster's certificate.
const ServerName = "freshet"

const (
	blockCertificate = "CERTIFICATE"
	blockKey         = "PRIVATE KEY"
	blockClientToken = "FRESHET CLIENT TOKEN"
	blockWorkerToken = "FRESHET WORKER TOKEN"
	blockGossipKey   = "FRESHET GOSSIP KEY"

	secretBytes = 32
)

var errNotCredentials = errors.New(`it does not hold credentials (make them with "freshet credentials")`)

// Credentials are what one process holds. The zero value is none, and is good
// only on loopback.
type Credentials struct {
	Insecure  bool // allow other addresses all the same
	GossipKey []byte

	tls                      *tls.Config
	clientToken, workerToken string
}

// FileAt returns path, or the file in it that a member of the cluster or a client needs.
func FileAt(path string, member bool) string {
	switch info, err := os.Stat(path); {
	case err != nil || !info.IsDir():
		return path
	case member:
		return filepath.Join(path, ClusterFile)
	}
	return filepath.Join(path, ClientFile)
}

// Load reads the credentials at a path.
func Load(path string, member bool) (c Credentials, err error) {
	path = FileAt(path, member)
	file, err := os.Open(path)
	if err != nil {
		return c, fmt.Errorf(`%s: %w (make credentials with "freshet credentials")`, path, errors.Unwrap(err))
	}
	defer func() { _ = file.Close() }()
	text, _ := io.ReadAll(io.LimitReader(file, 1<<20)) // what cannot be read holds no blocks
	blocks := decode(text)
	certificate, err := x509.ParseCertificate(blocks[blockCertificate])
	if err != nil || len(blocks[blockClientToken]) != secretBytes {
		return c, fmt.Errorf("%s: %w", path, errNotCredentials)
	}
	c.tls = &tls.Config{MinVersion: tls.VersionTLS13, ServerName: ServerName, RootCAs: x509.NewCertPool()}
	c.tls.RootCAs.AddCert(certificate)
	if c.clientToken = bearer(blocks[blockClientToken]); !member {
		return c, nil
	}
	key, err := x509.ParsePKCS8PrivateKey(blocks[blockKey])
	if err != nil || len(blocks[blockWorkerToken]) != secretBytes || len(blocks[blockGossipKey]) != secretBytes {
		return c, fmt.Errorf("%s: these are a client's credentials (a master or a worker needs %s)", path, ClusterFile)
	}
	c.tls.Certificates = []tls.Certificate{{Certificate: [][]byte{certificate.Raw}, PrivateKey: key}}
	c.workerToken, c.GossipKey = bearer(blocks[blockWorkerToken]), blocks[blockGossipKey]
	return c, nil
}

// Scheme stands before a token in an authorization header.
const Scheme = "Bearer "

func bearer(token []byte) string { return Scheme + hex.EncodeToString(token) }

func same(shown, token string) bool {
	return token != "" && subtle.ConstantTimeCompare([]byte(shown), []byte(token)) == 1
}

// Admits reports whether an authorization header allows what a client may do.
func (c Credentials) Admits(header string) bool {
	return same(header, c.clientToken) || same(header, c.workerToken)
}

// ClientToken returns the clients' token, as it follows the Scheme.
func (c Credentials) ClientToken() string { return strings.TrimPrefix(c.clientToken, Scheme) }

// Fingerprint returns the SHA-256 of a member's certificate, as a browser shows it.
func (c Credentials) Fingerprint() string {
	sum := sha256.Sum256(c.tls.Certificates[0].Certificate[0])
	return hex.EncodeToString(sum[:])
}

// TLS returns the settings of a server, or nil without credentials.
func (c Credentials) TLS() *tls.Config { return c.tls.Clone() }

// IsLoopback reports whether a host can only be this machine.
func IsLoopback(host string) bool { return host == "localhost" || net.ParseIP(host).IsLoopback() }

// Secured reports whether there are credentials.
func (c Credentials) Secured() bool { return c.tls != nil }

// Permit refuses to listen on, or talk to, an address that others could use or hear.
func (c Credentials) Permit(address string) error {
	host, port, err := net.SplitHostPort(address)
	switch {
	case err != nil || !IsPort(port):
		return fmt.Errorf("%q is not an address (write HOST:PORT, such as 127.0.0.1:7070)", address)
	case c.Secured() || c.Insecure || IsLoopback(host):
		return nil
	}
	return fmt.Errorf(`%s is not a loopback address, so it needs --credentials (make them with "freshet credentials", or pass --insecure)`, address)
}

// IsPort reports whether text is the number of a port.
func IsPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// DialOptions make a connection show the best token at hand.
func (c Credentials) DialOptions() []grpc.DialOption {
	if !c.Secured() {
		return []grpc.DialOption{grpc.WithTransportCredentials(insecure.NewCredentials())}
	}
	t := token(c.workerToken)
	if t == "" {
		t = token(c.clientToken)
	}
	return []grpc.DialOption{grpc.WithTransportCredentials(credentials.NewTLS(c.tls)), grpc.WithPerRPCCredentials(t)}
}

type token string

func (t token) GetRequestMetadata(context.Context, ...string) (map[string]string, error) {
	return map[string]string{"authorization": string(t)}, nil
}

func (token) RequireTransportSecurity() bool { return true }

// ServerOptions make a server demand a token for every call. A client's token is
// good only for the services named.
func (c Credentials) ServerOptions(forClients ...string) []grpc.ServerOption {
	if !c.Secured() {
		return nil
	}
	check := func(ctx context.Context, method string) error {
		shown := strings.Join(metadata.ValueFromIncomingContext(ctx, "authorization"), ",")
		if same(shown, c.workerToken) {
			return nil
		}
		for _, service := range forClients {
			if strings.HasPrefix(method, "/"+service+"/") && same(shown, c.clientToken) {
				return nil
			}
		}
		return status.Error(codes.Unauthenticated, "the token is missing or wrong (check --credentials)")
	}
	return []grpc.ServerOption{
		grpc.Creds(credentials.NewTLS(c.tls)),
		grpc.ChainUnaryInterceptor(func(ctx context.Context, request any, info *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
			if err := check(ctx, info.FullMethod); err != nil {
				return nil, err
			}
			return next(ctx, request)
		}),
		grpc.ChainStreamInterceptor(func(server any, stream grpc.ServerStream, info *grpc.StreamServerInfo, next grpc.StreamHandler) error {
			if err := check(stream.Context(), info.FullMethod); err != nil {
				return err
			}
			return next(server, stream)
		}),
	}
}
