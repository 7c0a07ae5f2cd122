"""A small project to seal, and ways of altering a record."""

import hashlib
import json
import zipfile

import pursuant

BOOK = """
    use finance
    source R "Rules"
    clause R 1
    input index Day of days
    input price[d in Day] : AUD/MWh
    input rate : % = 5%
    index Hour = 1 to 120
    noise ~ normal(0, 1)
    total : AUD/MWh = sum(price[d] for d in Day)
    annual = annuity_factor(rate, 2)
    cap = percentile(noise, 80%)
    profile[h in Hour] : AUD/MWh = total * h / 7
"""
CASE = """
    use "../book/book.rules"
    samples 500
    assumption "Illustrative"
    read prices from "../data/prices_*.csv"
      Day = "day"
      price = "price"
"""
PRICES = "case/data/prices_1.csv"


def unpacked(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def repack(path, contents):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)


def fingerprint_of(manifest):
    """As the manual describes it."""
    covered = {key: manifest[key] for key in manifest.keys() - {"results", "style", "fingerprint"}}
    return hashlib.sha256(
        json.dumps(covered, sort_keys=True, separators=(",", ":")).encode()
    ).hexdigest()


def resealed(path, contents):
    """Pack these entries, with every hash and the fingerprint made to fit, as a forger would."""
    manifest = json.loads(contents["manifest.json"])
    for hashes in (manifest["files"], manifest["results"], manifest.get("style", {})):
        hashes.update({each: hashlib.sha256(contents[each]).hexdigest() for each in hashes})
    manifest["fingerprint"] = fingerprint_of(manifest)
    repack(path, contents | {"manifest.json": json.dumps(manifest).encode()})


def altered(path, name, old, new, rehash=False):
    contents = unpacked(path)
    assert old in contents[name]
    contents[name] = contents[name].replace(old, new, 1)
    (resealed if rehash else repack)(path, contents)
    return pursuant.verify(path)


def as_format_1(path):
    """Take out all that format 2 added."""
    added = "reports/", "template/", "results/choices", "results/almanac"
    contents = {k: v for k, v in unpacked(path).items() if not k.startswith(added)}
    manifest = json.loads(contents["manifest.json"]) | {"format": 1}
    del manifest["template"], manifest["style"]
    manifest["overrides"]["read"] = list(manifest["overrides"]["read"])
    for key in ("files", "results"):
        manifest[key] = {name: "" for name in manifest[key] if name in contents}
    resealed(path, contents | {"manifest.json": json.dumps(manifest).encode()})
