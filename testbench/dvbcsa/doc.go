// Package dvbcsa compares DVB-CSA2 with libdvbcsa, and DVB-CISSA with OpenSSL, in tests tagged judge.
package dvbcsa
