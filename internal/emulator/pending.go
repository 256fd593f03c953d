package emulator

import "time"

type device struct{ name string }
type simulation struct{}
type ionqDetails struct{}
type session struct {
	Started, LastStarted, LastEnded time.Time
	Seconds                         float64
}

func (*session) deadline() time.Time             { return time.Time{} }
func (*tx) findSession(string) *session          { return nil }
func loadDevices(_, _ []byte) ([]*device, error) { return []*device{{"emulator"}}, nil }
func (*Server) routeIBM()                        {}
func (*Server) routeIonQ()                       {}
