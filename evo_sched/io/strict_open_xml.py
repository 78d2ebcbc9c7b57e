"""Strict Open XML (ISO 29500), which openpyxl reads once it has the namespaces of the transitional form."""

import io
import re
import zipfile

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/(\w+)")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/\2"
_CONFORMANCE = re.compile(rb"\s(?:conformance|dateCompatibility)=[\"']\w+[\"']")


def is_strict(archive: zipfile.ZipFile) -> bool:
    books = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    return any(_STRICT.search(archive.read(name)) for name in books)


def as_transitional(archive: zipfile.ZipFile) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for name in archive.namelist():
            part = archive.read(name)
            if name.endswith((".xml", ".rels")):
                part = _STRICT.sub(_TRANSITIONAL, part)
            copy.writestr(name, _CONFORMANCE.sub(b"", part) if name.endswith("workbook.xml") else part)
    return content.getvalue()
