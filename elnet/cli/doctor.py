"""``doctor``."""

import typer

import elnet

commands = typer.Typer()


@commands.command()
def doctor() -> None:
    """Check the installation, the GPU and the W&B login, offline."""
    findings = elnet.diagnose()
    width = max(len(finding.subject) for finding in findings)
    for finding in findings:
        print(f"{finding.subject:{width}}  {finding.state}")
        if finding.cure:
            print(f"{'':{width}}  cure: {finding.cure}")
