package app

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"example.com/tally/internal/keyring"
	"example.com/tally/internal/spelling"
	"example.com/tally/replica"
	"example.com/tally/sign"
)

// A Party is an account, and what to call it here.
type Party struct {
	ID sign.ID `json:"id"`
	// Name is that of a local account, else of a contact, else the one on the roll,
	// else the one that the account has published, else empty.
	Name string `json:"name"`
	// SelfDeclared means that only the account itself vouches for Name.
	SelfDeclared bool `json:"self_declared"`
	// Local means that the account's key is in this directory.
	Local bool `json:"local"`
	// Closed means that the roll lets it neither pay nor be paid.
	Closed bool `json:"closed"`
	// Namesake means that Name is from the roll, and that this directory calls
	// another account the same.
	Namesake bool `json:"namesake,omitempty"`
}

// Label names p in a sentence or a table. A self-declared name follows the id
// and is marked, so that it cannot pass for a contact's.
func (p Party) Label() string {
	label := p.Name
	switch {
	case p.Name == "":
		label = p.ID.Short()
	case p.SelfDeclared:
		label = p.ID.Short() + ` "` + p.Name + `" (self-declared)`
	case p.Namesake:
		label += " (" + p.ID.Short() + ")"
	}
	if p.Closed {
		label += " (closed)"
	}
	return label
}

// Who returns p as it can be typed in a command: its name if that is trusted and
// every shell reads it as one plain word, else its id.
func (p Party) Who() string {
	if p.Name == "" || p.SelfDeclared || p.Namesake || p.Closed || strings.HasPrefix(p.Name, "-") || strings.ContainsAny(p.Name, " \t\"'`$\\|&;<>()[]{}*?!#~%^") {
		return p.ID.String()
	}
	return p.Name
}

func LocalParty(account keyring.Account) Party {
	return Party{ID: account.ID, Name: account.Name, Local: true}
}

// Names translates between ids and what this directory calls them. It serves
// one use case, on one goroutine.
type Names struct {
	app      *App
	Keys     *keyring.Keyring // nil for a reader
	Contacts *ContactBook
	seen     map[sign.ID]Party
	roll     *Roll // nil until a name is looked up
}

// Names reads the keys and contacts as they are now.
func (a *App) Names() (*Names, error) {
	keys, err := a.Keys()
	if err != nil {
		return nil, err
	}
	contacts, err := ReadContacts(a.dir)
	return &Names{app: a, Keys: keys, Contacts: contacts, seen: map[sign.ID]Party{}}, err
}

// Roll returns the roll as it was at the first call.
func (n *Names) Roll() (_ *Roll, err error) {
	if n.roll == nil {
		n.roll, err = n.app.Roll()
	}
	return n.roll, err
}

func (n *Names) LocalByName(name string) (keyring.Account, bool) {
	if n.Keys == nil {
		return keyring.Account{}, false
	}
	return n.Keys.ByName(name)
}

// Trusted returns id with the name that the directory's owner gave it, if any.
func (n *Names) Trusted(id sign.ID) Party {
	if n.Keys != nil {
		if account, ok := n.Keys.ByID(id); ok {
			return LocalParty(account)
		}
	}
	return Party{ID: id, Name: n.Contacts.byID[id]}
}

// PartyOf names an account whose state is at hand.
func (n *Names) PartyOf(account replica.Account) Party {
	p := n.Trusted(account.ID)
	switch p.Closed = account.Listing.Closed; {
	case p.Name != "":
	case account.Listing.Name != "":
		p.Name = account.Listing.Name
		p.Namesake = slices.ContainsFunc(n.called(p.Name), func(id sign.ID) bool { return !n.sameLine(p.ID, id) })
	case account.Name != "":
		p.Name, p.SelfDeclared = account.Name, true
	}
	return p
}

// called returns the local account and the contact of that name, if there are any.
func (n *Names) called(name string) (ids []sign.ID) {
	if account, ok := n.LocalByName(name); ok {
		ids = append(ids, account.ID)
	}
	if contact, ok := n.Contacts.ByName(name); ok && !slices.Contains(ids, contact.ID) {
		ids = append(ids, contact.ID)
	}
	return ids
}

// sameLine reports whether one of two accounts succeeds the other.
func (n *Names) sameLine(x, y sign.ID) bool {
	ofX, _ := n.app.Line(x) // see Party
	ofY, _ := n.app.Line(y)
	return slices.Contains(ofX, y) || slices.Contains(ofY, x)
}

// Party names any id. A store that cannot be read costs only the ledger's
// names here: what the use case itself reads will report the fault.
func (n *Names) Party(id sign.ID) Party {
	if p, ok := n.seen[id]; ok {
		return p
	}
	p := n.Trusted(id)
	if p.Name == "" || n.app.charter.Witnessed() {
		if account, err := n.app.replica.Account(id); err == nil {
			p = n.PartyOf(account)
		}
	}
	n.seen[id] = p
	return p
}

func (a *App) Resolve(who string) (Party, error) {
	n, err := a.Names()
	if err != nil {
		return Party{}, err
	}
	return n.Resolve(who)
}

// Resolve reads WHO: an id, a local account, a contact or a name on the roll. It
// never goes by a self-declared name, since anyone can declare any.
func (n *Names) Resolve(who string) (Party, error) {
	who = strings.TrimSpace(who)
	if who == "" {
		return Party{}, Errorf(CodeInvalid, "nobody is named; give an id, a local account or a contact")
	}
	if id, err := sign.ParseID(who); err == nil {
		return n.Party(id), nil
	}
	roll, err := n.Roll()
	if err != nil {
		return Party{}, err
	}
	own, members := n.called(who), roll.named(who)
	// A local account or a contact gives way to the member who succeeds it under the same name.
	own = slices.DeleteFunc(own, func(id sign.ID) bool {
		return slices.Contains(members, id) || slices.Contains(members, roll.Latest(id))
	})
	switch ids := append(own, members...); {
	case len(ids) == 1:
		return n.Party(ids[0]), nil
	case len(ids) > 1:
		return Party{}, Errorf(CodeAmbiguousName, `"%s" is both %s (%s) and %s (%s); use the id`, who, n.role(who, ids[0]), ids[0], n.role(who, ids[1]), ids[1])
	case LooksLikeID(who):
		_, err := ParseID(who)
		return Party{}, err
	}
	return Party{}, n.unknown(who)
}

// role says how id has come by a name.
func (n *Names) role(name string, id sign.ID) string {
	if account, _ := n.LocalByName(name); account.ID == id {
		return "a local account"
	} else if contact, _ := n.Contacts.ByName(name); contact.ID == id {
		return "a contact"
	}
	return "a member"
}

// unknown says why who is nobody, and who may have been meant. It reads every
// account, which only a refusal can afford.
func (n *Names) unknown(who string) error {
	known, partly := accountNames(n.Keys), []string{}
	for _, c := range n.Contacts.List {
		known = append(known, c.Name)
	}
	typed := " " + spelling.Plain(who) + " "
	for name, ids := range n.roll.byName {
		if known = append(known, n.roll.Listings[ids[0]].Name); strings.Contains(" "+name+" ", typed) {
			partly = append(partly, known[len(known)-1])
		}
	}
	slices.Sort(known[len(known)-len(n.roll.byName):])
	slices.Sort(partly)
	named, news := "a contact", ""
	if n.app.charter.Witnessed() {
		named, news = "a member, a contact", `. A new member's name arrives with "tally sync"`
	}
	if len(partly) > 0 {
		return Errorf(CodeUnknownName, `"%s" is only part of a member's name; did you mean "%s"?`, who, strings.Join(partly[:min(len(partly), maxNamesOffered)], `" or "`))
	}
	if claimants := n.claimantsOf(who); len(claimants) == 1 {
		return Errorf(CodeUnknownName, `"%s" is not %s or a local account. %s calls itself that, but anyone can declare any name: `+
			`check the id with its owner, then run "tally contact add NAME ID"%s`, who, named, claimants[0], news)
	} else if len(claimants) > 1 {
		return Errorf(CodeUnknownName, `"%s" is not %s or a local account. %d accounts call themselves that, and anyone can declare any name: `+
			`ask for the id, then run "tally contact add NAME ID"%s`, who, named, len(claimants), news)
	}
	if near := nearest(who, known); near != "" {
		return Errorf(CodeUnknownName, `"%s" is not an id, %s or a local account; did you mean "%s"?%s`, who, named, near, strings.TrimPrefix(news, "."))
	}
	return Errorf(CodeUnknownName, `"%s" is not an id, %s or a local account; ask for their id ("tally id"), then run "tally contact add NAME ID"%s`, who, named, news)
}

func (n *Names) claimantsOf(name string) []sign.ID {
	var ids []sign.ID
	for account, err := range n.app.allAccounts {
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

// LooksLikeID reports whether text is meant as an id, valid or not.
func LooksLikeID(text string) bool {
	return strings.HasPrefix(strings.ToLower(text), sign.IDPrefix)
}

func ParseID(text string) (sign.ID, error) {
	id, err := sign.ParseID(strings.TrimSpace(text))
	if err != nil {
		return id, Errorf(CodeID, `"%s": %v; copy it again from its owner's "tally id"`, text, err)
	}
	return id, nil
}

// CheckName refuses a name for an account or contact that could not be typed as WHO.
func CheckName(name string) error {
	if err := keyring.CheckName(name); err != nil {
		return Errorf(CodeInvalid, "%v", err)
	}
	if LooksLikeID(name) || IsPaymentLink(name) {
		return Errorf(CodeInvalid, `"%s" cannot be a name: it looks like an id or a payment link`, name)
	}
	return nil
}

// Knows reports whether who is meant as an existing account. Unlike Resolve,
// it is cheap when the answer is no.
func (n *Names) Knows(who string) bool {
	if len(n.called(who)) > 0 || LooksLikeID(who) {
		return true
	}
	roll, err := n.Roll()
	return err != nil || len(roll.named(who)) > 0 // Resolve reports the error
}

// LinkScheme begins a payment link.
const LinkScheme = "tally:"

// IsPaymentLink reports whether text is meant as a payment link, valid or not.
func IsPaymentLink(text string) bool {
	text = strings.TrimSpace(text)
	return len(text) >= len(LinkScheme) && strings.EqualFold(text[:len(LinkScheme)], LinkScheme)
}
