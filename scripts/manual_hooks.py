"""MkDocs hooks that let one set of pages be read both in the repository and as a site."""

import logging
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

# A warning under this name fails a strict build.
log = logging.getLogger("mkdocs.hooks.manual")

CHECKOUT = Path(__file__).resolve().parents[1]
# Files of the repository that the site must carry, and their pages.
CARRIED = {"NOTICE": "notice.md", "LICENSE": "licence.md"}
UPWARD_LINK = re.compile(r"\[([^\]]+)\]\((\.\./[^)#]+)[^)]*\)")
CODE = re.compile(r"`[^`\n]+`")
REMOTE_FILE = re.compile(r"""<(?:script|link|img|iframe)\b[^>]*(?:src|href)=["']?(?:https?:)?//""")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the licence and the notices as pages."""
    for name, page in CARRIED.items():
        text = (CHECKOUT / name).read_text(encoding="utf-8")
        files.append(File.generated(config, page, content=f"# {name}\n\n```text\n{text}```\n"))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Mend what only a repository's viewer shows rightly: links out of docs/, and bars in code.

    A link to a `CARRIED` file goes to its page, and a link to the code becomes plain text.
    """
    docs = Path(config.docs_dir).resolve()

    def relinked(link: re.Match[str]) -> str:
        target = ((docs / page.file.src_uri).parent / link[2]).resolve()
        if target.is_relative_to(docs):
            return link[0]
        if not target.exists():
            log.warning("%s links to %s, which does not exist", page.file.src_uri, link[2])
        if target.name in CARRIED:
            return f"[{link[1]}]({'../' * page.file.src_uri.count('/')}{CARRIED[target.name]})"
        return link[1]

    markdown = CODE.sub(lambda code: code[0].replace(r"\|", "|"), markdown)
    return UPWARD_LINK.sub(relinked, markdown)


def on_post_page(output: str, page: Page, config: MkDocsConfig) -> None:
    """Refuse a page that would load a file from the internet."""
    if REMOTE_FILE.search(output):
        log.warning("%s loads a file from the internet", page.file.src_uri)
