package ldpc

// A soft bit is ln(P(0)/P(1)) in an int8: positive for a 0, and 0 for an erasure.
const (
	// LLRUnit is the soft bit for a log-likelihood ratio of 1.
	LLRUnit = 4
	// Sure is the soft bit of a known 0, and -Sure that of a known 1.
	Sure = 127
)
