package tuner

// Guard is a [Descrambler] that cares who its users are, as a Common Interface module does.
type Guard interface {
	Descrambler
	// Rank is told the highest priority among the service's users, whenever they change.
	Rank(highest Priority)
	// Permit says why a user may not have the packets that Descramble last returned, or returns nil.
	// One that is refused keeps its subscription, and has the reason as its [Status.Cause].
	Permit(priority Priority, protected bool) error
}
