package lineup

// The command imports this package, so its tests are outside it.
var Mux, Service = mux, service
