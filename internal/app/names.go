package app

import (
	"iter"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"example.com/tally/internal/keyring"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A Party is an account, and what to call it here.
type Party struct {
	ID sign.ID `json:"id"`
	// Name is that of a local account, else of a contact, else the one that the
	// account has published, else empty.
	Name string `json:"name"`
	// SelfDeclared means that only the account itself vouches for Name.
	SelfDeclared bool `json:"self_declared"`
	// Local means that the account's key is in this directory.
	Local bool `json:"local"`
}

// Label names p in a sentence or a table. A self-declared name follows the id
// and is marked, so that it cannot pass for a contact's.
func (p Party) Label() string {
	switch {
	case p.Name == "":
		return p.ID.Short()
	case p.SelfDeclared:
		return p.ID.Short() + ` "` + p.Name + `" (self-declared)`
	}
	return p.Name
}

// Who returns p as it can be typed in a command.
func (p Party) Who() string {
	if p.Name == "" || p.SelfDeclared {
		return p.ID.String()
	}
	return shellWord(p.Name, p.ID)
}

// shellWord returns name if every shell reads it as one plain word, else the id.
func shellWord(name string, id sign.ID) string {
	if strings.HasPrefix(name, "-") || strings.ContainsAny(name, " \t\"'`$\\|&;<>()[]{}*?!#~%^") {
		return id.String()
	}
	return name
}

func localParty(account keyring.Account) Party {
	return Party{ID: account.ID, Name: account.Name, Local: true}
}

// names translates between ids and what this directory calls them. It serves
// one use case, on one goroutine.
type names struct {
	replica  *replica.Replica // nil when there is no store to ask
	keys     *keyring.Keyring // nil for a reader
	all      iter.Seq2[replica.Account, error]
	contacts *contactBook
	seen     map[sign.ID]Party
}

func (a *App) names() (*names, error) {
	keys, err := a.keys()
	if err != nil {
		return nil, err
	}
	contacts, err := readContacts(a.dir)
	return &names{replica: a.replica, all: a.allAccounts, keys: keys, contacts: contacts}, err
}

func (n *names) localByName(name string) (keyring.Account, bool) {
	if n.keys == nil {
		return keyring.Account{}, false
	}
	return n.keys.ByName(name)
}

// trusted returns id with the name that the directory's owner gave it, if any.
func (n *names) trusted(id sign.ID) Party {
	if n.keys != nil {
		if account, ok := n.keys.ByID(id); ok {
			return localParty(account)
		}
	}
	return Party{ID: id, Name: n.contacts.nameOf(id)}
}

// partyOf names an account whose state is at hand.
func (n *names) partyOf(account replica.Account) Party {
	p := n.trusted(account.ID)
	if p.Name == "" && account.Name != "" {
		p.Name, p.SelfDeclared = account.Name, true
	}
	return p
}

// party names any id. A store that cannot be read costs only the self-declared
// name here: what the use case itself reads will report the fault.
func (n *names) party(id sign.ID) Party {
	if p, ok := n.seen[id]; ok {
		return p
	}
	p := n.trusted(id)
	if p.Name == "" && n.replica != nil {
		if account, err := n.replica.Account(id); err == nil && account.Name != "" {
			p.Name, p.SelfDeclared = account.Name, true
		}
	}
	if n.seen == nil {
		n.seen = make(map[sign.ID]Party)
	}
	n.seen[id] = p
	return p
}

func (a *App) resolve(who string) (Party, error) {
	n, err := a.names()
	if err != nil {
		return Party{}, err
	}
	return n.resolve(who)
}

// resolve reads WHO: an id, a local account or a contact. It never goes by a
// self-declared name, since anyone can declare any.
func (n *names) resolve(who string) (Party, error) {
	who = strings.TrimSpace(who)
	if who == "" {
		return Party{}, Errorf(CodeInvalid, "nobody is named; give an id, a local account or a contact")
	}
	if id, err := sign.ParseID(who); err == nil {
		return n.party(id), nil
	}
	account, isLocal := n.localByName(who)
	contact, isContact := n.contacts.byName(who)
	switch {
	case isLocal && isContact && account.ID != contact.ID:
		return Party{}, Errorf(CodeAmbiguousName, `"%s" is both a local account (%s) and a contact (%s); use the id`, who, account.ID, contact.ID)
	case isLocal:
		return localParty(account), nil
	case isContact:
		return Party{ID: contact.ID, Name: contact.Name}, nil
	case looksLikeID(who):
		_, err := parseID(who)
		return Party{}, err
	}
	return Party{}, n.unknown(who)
}

// unknown says why who is nobody, and who may have been meant. It reads every
// account, which only a refusal can afford.
func (n *names) unknown(who string) error {
	if claimants := n.claimantsOf(who); len(claimants) == 1 {
		return Errorf(CodeUnknownName, `"%s" is not a contact or a local account. %s calls itself that, but anyone can declare any name: `+
			`check the id with its owner, then run "tally contact add NAME ID"`, who, claimants[0])
	} else if len(claimants) > 1 {
		return Errorf(CodeUnknownName, `"%s" is not a contact or a local account. %d accounts call themselves that, and anyone can declare any name: `+
			`ask for the id, then run "tally contact add NAME ID"`, who, len(claimants))
	}
	known := accountNames(n.keys)
	for _, c := range n.contacts.list {
		known = append(known, c.Name)
	}
	if near := nearest(who, known); near != "" {
		return Errorf(CodeUnknownName, `"%s" is not an id, a contact or a local account; did you mean "%s"?`, who, near)
	}
	return Errorf(CodeUnknownName, `"%s" is not an id, a contact or a local account; ask for their id ("tally id"), then run "tally contact add NAME ID"`, who)
}

func (n *names) claimantsOf(name string) []sign.ID {
	var ids []sign.ID
	for account, err := range n.all {
		if err != nil {
			break
		}
		if strings.EqualFold(account.Name, name) {
			ids = append(ids, account.ID)
		}
	}
	return ids
}

// nearest returns the known name that typed is most likely a typo of, or "".
func nearest(typed string, known []string) string {
	typed = keyring.Fold(typed)
	length := utf8.RuneCountInString(typed)
	best, limit := "", min(maxTypoEdits, (length+1)/2, length-1)
	for _, name := range known {
		if gap := utf8.RuneCountInString(name) - length; gap > limit || -gap > limit {
			continue
		}
		if edits := levenshtein.ComputeDistance(typed, keyring.Fold(name)); edits <= limit {
			best, limit = name, edits-1
		}
	}
	return best
}

func looksLikeID(text string) bool {
	return strings.HasPrefix(strings.ToLower(text), sign.IDPrefix)
}

func parseID(text string) (sign.ID, error) {
	id, err := sign.ParseID(strings.TrimSpace(text))
	if err != nil {
		return id, Errorf(CodeID, `"%s": %v; copy it again from its owner's "tally id"`, text, err)
	}
	return id, nil
}

// A Page picks part of a list of accounts. The zero Page is all of it.
type Page struct {
	// Search keeps the accounts whose name contains it, or whose id begins with it.
	Search string `json:"search"`
	Offset int    `json:"offset"`
	Limit  int    `json:"limit"` // 0 for no limit
}

func (p Page) matches(party Party) bool {
	search := strings.ToLower(strings.TrimSpace(p.Search))
	return strings.Contains(strings.ToLower(party.Name), search) ||
		looksLikeID(search) && strings.HasPrefix(party.ID.String(), strings.TrimRight(search, ".…"))
}

func pageOf[T any](list []T, p Page) []T {
	list = list[min(max(p.Offset, 0), len(list)):]
	if p.Limit > 0 {
		list = list[:min(p.Limit, len(list))]
	}
	return list
}
