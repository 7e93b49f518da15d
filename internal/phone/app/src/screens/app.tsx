import type { JSX } from "preact";
import { readInvite } from "../wallet/codes.ts";
import { Unreachable } from "../wallet/hub.ts";
import { clean, t } from "../words.ts";
import { Home } from "./home.tsx";
import { More, Phrase } from "./more.tsx";
import { explain, Icon, Title } from "./parts.tsx";
import { Amount, Choose, Confirm } from "./pay.tsx";
import { Receipt } from "./receipt.tsx";
import { Request } from "./request.tsx";
import { Scan } from "./scan.tsx";
import { go, type Joined, place, type Props } from "./way.ts";
import { Restore, ScanInvite, Welcome } from "./welcome.tsx";

export function App(props: Props): JSX.Element {
  const { wallet: { book }, line } = props;
  const here = place();
  const brand = <span class="brand"><img src="/icon.svg" alt="" width="28" height="28" /><bdi>{clean(book?.charter.name ?? "Tally")}</bdi></span>;
  if (!book) {
    const Screen = here.screen === "restore" ? Restore : here.screen === "scan" ? ScanInvite : Welcome;
    return <><header class="top">{brand}</header><main><Screen {...props} /></main></>;
  }
  const name = book.name(book.me) ?? book.saved.name;
  const tab = (screen: "home" | "scan" | "more", label: string, path: string): JSX.Element => (
    <a href="/" id={`to-${screen}`} aria-current={here.screen === screen ? "page" : undefined} onClick={(event) => { event.preventDefault(); go({ screen }); }}>
      <Icon path={path} />{label}
    </a>
  );
  const invite = location.hash.slice(1);
  return (
    <>
      <header class="top">
        {brand}
        <nav aria-label={t("nav.main")}>
          {tab("home", t("home.title"), "M4 7v10a2 2 0 0 0 2 2h14V9H6a2 2 0 0 1 0-4h11v4M16 14h.5")}
          {tab("scan", t("phone.scan"), "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5M7 12h10")}
          {tab("more", t("nav.more"), "M4 7h16M4 12h16M4 17h16")}
        </nav>
        {name && <span class="me"><span class="avatar" aria-hidden="true">{Array.from(clean(name))[0]}</span><bdi>{clean(name)}</bdi></span>}
      </header>
      <main class={"at-" + here.screen}>
        {line.trouble instanceof Unreachable ? <p id="offline" class="banner warn" role="status">{here.screen === "request" ? t("phone.offline_till") : t("phone.offline")}</p>
          : (line.trouble ?? line.refusal) !== undefined && <p id="trouble" class="banner bad" role="alert">{explain(line.trouble ?? line.refusal, book)}</p>}
        {readInvite(invite) && invite !== book.saved.invite && <p class="banner warn">{t("phone.has_wallet")}</p>}
        <Screen key={here.screen} {...props} book={book} />
      </main>
    </>
  );
}

function Screen(props: Joined): JSX.Element {
  const here = place();
  if (here.screen === "more") return <More {...props} />;
  if (here.screen === "phrase") return <Phrase {...props} />;
  if (props.book.saved.phase !== "ready") {
    return <><Title>{t("phone.fetching_title")}</Title><p class="card" role="status">{t("phone.fetching")}</p></>;
  }
  switch (here.screen) {
    case "choose":
      return <Choose {...props} {...here} />;
    case "amount":
      return <Amount {...props} {...here} />;
    case "confirm":
      return <Confirm {...props} {...here} />;
    case "payment":
      return <Receipt key={here.id} {...props} {...here} />;
    case "request":
      return <Request {...props} />;
    case "scan":
      return <Scan {...props} />;
    default:
      return <Home {...props} />;
  }
}
