package device

// A Handle is embedded in a driver's public type. It gives the command line the
// device in use without exporting it.
type Handle struct{ load func() *Device }

// NewHandle returns a handle on whatever load returns.
func NewHandle(load func() *Device) Handle { return Handle{load} }

func (h Handle) device() *Device { return h.load() }

// Of returns the device behind the handle that v embeds, or nil.
func Of(v any) *Device {
	if h, ok := v.(interface{ device() *Device }); ok {
		return h.device()
	}
	return nil
}
