// Package feed defines a ledger's charter, the entries of its feeds, their one
// encoding, and the rules that make an entry valid. It does no I/O and reads no
// clock. docs/reference/format.md gives the same format byte by byte.
//
// # Format
//
// Everything is MessagePack, with every integer and length in its shortest form.
// Any other encoding of the same values is refused.
//
//	charter = [1, name, symbol, decimals, [creator...], nonce]
//	entry   = [body, signature]
//	body    = [ledger, author, seq, [parent...], time, op]
//	link    = [author, seq, id]
//	op      = [1, amount, total, memo, ref]                  create
//	        | [2, amount, total, memo, ref, link | nil]      burn
//	        | [3, to, amount, total, memo, ref, link | nil]  give
//	        | [4, link, amount, total]                       ack
//	        | [5, to, limit]                                 credit
//	        | [6, name]                                      name
//	        | [7]                                            mend
//
// That is an open ledger. A witnessed one has no credit, and adds these forms,
// in which term is the link to an amendment, or nil for the charter's term:
//
//	charter = [2, name, symbol, decimals, [creator...], nonce, [witness...], quorum, hours]
//	op      = [1, amount, total, memo, ref, link]                           create, in a later term
//	        | [3, to, amount, total, memo, ref, link | nil, link]           give, for a bill or as a refund
//	        | [8, term, [[author, seq, id, length]...], [link...]]          vouch: runs and seals
//	        | [9, term]                                                     seal
//	        | [10, term, number, rules, [creator...], [witness...], quorum] amend
//	        | [11, term, number, account, link | nil, revision,
//	           name, limit, closed, succeeds | nil]                         member
//	        | [12, to, amount, memo, ref, link | nil]                       bill
//
// Hours and closed are 0 or 1. Ids, keys, the nonce and the signature are bin. An amount is a bin of at most
// 16 bytes, big-endian, with no leading zero. Text is str and valid UTF-8.
// Creators and parents are in ascending order. Time is signed Unix milliseconds.
//
// The ledger id is the SHA-256 of the charter. An entry's id is the SHA-256 of
// its body, and the author signs that id under the context "tally entry v1".
//
// # Validity
//
// An entry is valid if its signature is ([Entry.Verify], [Verifier]) and it
// passes [Rules.Check], which looks at nothing but the entry's causal past.
// [Fold] applies the rules in memory and yields the ledger's [State]. On a
// witnessed ledger a valid entry is only promised, and counts once it is final.
package feed
