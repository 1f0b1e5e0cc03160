import tempfile
import unittest
from pathlib import Path

from check_docs import faults_of


def fault_count(text):
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "page.md"
        page.write_text(text.replace("~", "```"))
        return len(faults_of(page))


class CheckDocs(unittest.TestCase):
    def test_a_true_page_passes(self):
        page = "~sh\necho a\nfalse  # exits 1\n~\n~text output\na\n~\n[self](page.md)\n"
        self.assertEqual(fault_count(page + "~cpp\nint main() {}\n~\n"), 0)

    def test_a_file_is_saved_and_edited(self):
        page = "# A `b`\n[up](#a-b)\n~c a.c\nx\ny\n~\n~diff a.c\n x\n-y\n+z\n~\n"
        self.assertEqual(fault_count(page + "~sh\ncat a.c\n~\n~text output\nx\nz\n~\n"), 0)

    def test_each_kind_of_stale_page_fails(self):
        for page in (
            "~sh\nfalse\ntrue\n~\n",
            "~sh\ntrue  # exits 1\ntrue\n~\n",
            "~sh\necho a\n~\n~text output\nb\n~\n",
            "~cpp\nno_such_function(1, 2, 3);\n~\n",
            "~cpp\nint main() { no_such_function(); }\n~\n",
            "[gone](gone.md)\n",
            "# Here\n[gone](page.md#there)\n",
            "~c a.c\nx\n~\n~diff a.c\n-y\n+z\n~\n",
        ):
            self.assertEqual(fault_count(page), 1, page)


if __name__ == "__main__":
    unittest.main()
