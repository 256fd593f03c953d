package mpstate

var (
	forwardPaths    = forwardPathsGo
	backwardPaths   = backwardPathsGo
	forwardShallow  = forwardShallowGo
	backwardShallow = backwardShallowGo
)
