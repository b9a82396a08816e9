"""Rewrite each generated page that is out of date."""

from tools.manual import ROOT
from tools.manual.generated_pages import list_pages


def main() -> None:
    for page in list_pages():
        text = page.text()
        if not page.path.exists() or page.path.read_text(encoding="utf-8") != text:
            page.path.parent.mkdir(parents=True, exist_ok=True)
            page.path.write_text(text, encoding="utf-8", newline="\n")
            print(f"Wrote {page.path.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
