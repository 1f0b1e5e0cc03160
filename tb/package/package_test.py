"""Uses Holdfast as a user does: installed, from its .deb, and fetched by git.

HOLDFAST_SOURCE and HOLDFAST_BUILD name the trees. The arguments pick classes.
"""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

SOURCE = Path(os.environ["HOLDFAST_SOURCE"])
BUILD = Path(os.environ["HOLDFAST_BUILD"])
HERE = Path(__file__).resolve().parent
WITHOUT_SIMULATORS_PACKAGES = [
    f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON"
    for name in ("verilator", "Boost", "fmt", "CLI11", "nlohmann_json", "ZLIB", "PkgConfig")
]


class InScratch(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.scratch = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))

    @classmethod
    def call(cls, *command, succeeds=True, **environment):
        """Returns all that the command printed."""
        result = subprocess.run(
            command,
            cwd=cls.scratch,
            env=os.environ | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        if (result.returncode == 0) != succeeds:
            words = shlex.join(map(str, command))
            raise AssertionError(f"{words}\nexited with {result.returncode}:\n{result.stdout}")
        return result.stdout

    def configure(self, project, *flags, succeeds=True):
        """Returns the build folder, or else the error on one line."""
        build = tempfile.mkdtemp(dir=self.scratch)
        command = ["cmake", "-G", "Ninja", "-S", project, "-B", build, *flags]
        printed = self.call(*command, succeeds=succeeds)
        return Path(build) if succeeds else " ".join(printed.split())

    def find(self, prefix, request, *flags, succeeds=True):
        asked = [f"-DCMAKE_PREFIX_PATH={prefix}", f"-DREQUEST={request}"]
        return self.configure(HERE / "finding", *asked, *flags, succeeds=succeeds)

    def fetch(self, *flags):
        """Configures a project that clones the working tree, uncommitted changes and all."""
        repository = Path(tempfile.mkdtemp(dir=self.scratch))
        for folder in ("rtl", "sim", "sw"):
            shutil.copytree(SOURCE / folder, repository / folder)
        shutil.copy(SOURCE / "CMakeLists.txt", repository)
        git = ["git", "-C", repository, "-c", "user.name=test", "-c", "user.email=test@localhost"]
        self.call(*git, "init", "--initial-branch=main")
        self.call(*git, "add", ".")
        self.call(*git, "commit", "--no-gpg-sign", "--no-verify", "--message=Holdfast")
        return self.configure(HERE / "fetching", f"-DURL={repository.as_uri()}", *flags)

    def check_tool(self, prefix):
        wave = self.scratch / "q.fst"
        tool = prefix / "bin" / "holdfast"
        self.call(tool, "run", "universal-sticky", "--object", "queue", "--wave", wave)
        self.assertGreater(wave.stat().st_size, 0)
        self.assertIn("native", self.call(tool, "bench", "--list"))

    def check_own_object(self, program):
        printed = self.call(program)
        self.assertIn("rtl", printed)
        self.assertIn("native", printed)


class Installed(InScratch):
    """An installation that has since been moved, to a path with a space."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        first = cls.scratch / "first"
        cls.call("cmake", "--install", BUILD, "--component", "holdfast", "--prefix", first)
        cls.prefix = first.rename(cls.scratch / "moved here")
        cls.examples = cls.prefix / "share/doc/holdfast/sw/examples"

    def pkg_config(self, *arguments):
        folder = next(self.prefix.rglob("holdfast.pc")).parent
        return shlex.split(self.call("pkg-config", *arguments, PKG_CONFIG_PATH=str(folder)))

    def test_the_tool_runs(self):
        self.check_tool(self.prefix)

    def test_the_tool_finds_its_firmware_kit(self):
        source = self.examples / "firmware/queue.cpp"
        self.assertIn(
            "WordCells", self.call(self.prefix / "bin/holdfast", "soc", source, "--no-run")
        )

    def test_the_tool_explores_a_program(self):
        source = SOURCE / "tb/native/explored/plain.cpp"
        self.assertIn("ok", self.call(self.prefix / "bin/holdfast", "explore", source))

    def test_two_lines_give_ctest_a_search_for_each_case(self) -> None:
        project = SOURCE / "tb/frameworks/project"
        build = self.configure(project, f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.assertIn("0 tests failed out of 2", self.call("ctest", "--test-dir", build))
        self.call("cmake", build, "-DORDER=relaxed")
        printed = self.call("ctest", "--test-dir", build, "--output-on-failure", succeeds=False)
        self.assertIn("1 tests failed out of 2", printed)
        self.assertRegex(printed, r"Mailbox.Delivers explored .* data race on mailbox.value_")

    def test_no_description_names_the_trees_or_the_first_prefix(self):
        descriptions = [*self.prefix.rglob("*.cmake"), *self.prefix.rglob("*.pc")]
        self.assertTrue(descriptions)
        for path in descriptions:
            for folder in (SOURCE, BUILD, self.scratch):
                self.assertNotRegex(path.read_text(), rf"(?<![\w}}]){re.escape(str(folder))}/")

    def test_headers_include_only_what_is_installed(self):
        include = self.prefix / "include"
        for header in include.rglob("*.hpp"):
            for name in re.findall(r'#include "(.*)"', header.read_text()):
                self.assertTrue((include / name).exists(), f"{header} includes {name}")

    def test_find_package_builds_a_users_object(self):
        build = self.configure(self.examples, f"-DCMAKE_PREFIX_PATH={self.prefix}")
        self.call("cmake", "--build", build, "--target", "own_object")
        self.check_own_object(build / "own_object")

    def test_pkg_config_builds_a_systemc_platform(self):
        flags = self.pkg_config("--cflags", "--libs", "holdfast-systemc")
        self.call("c++", "-std=c++20", self.examples / "systemc/platform.cpp", *flags, "-o", "tlm")
        self.assertIn("1 corrected", self.call("./tlm"))

    def test_a_program_without_a_back_end_links_under_a_sanitizer(self):
        (self.scratch / "bare.cpp").write_text("int main() {}\n")
        flags = self.pkg_config("--libs", "holdfast-sim")
        self.call("c++", "-fsanitize=address", "bare.cpp", *flags, "-o", "bare")
        self.call("./bare")

    def test_verilator_accepts_the_installed_rtl(self):
        rtl = Path(" ".join(self.pkg_config("--variable=rtldir", "holdfast")))
        (self.scratch / "rtl").symlink_to(rtl)
        sources = ["rtl/hf_pkg.sv", "rtl/hf_map_pkg.sv", "rtl/hf_axil.sv"]
        self.call("verilator", "--lint-only", "-y", "rtl", *sources)

    def test_bash_completes_commands(self):
        script = self.prefix / "share/bash-completion/completions/holdfast"
        press_tab = '. "$0"; COMP_WORDS=(holdfast inj) COMP_CWORD=1; _holdfast; echo $COMPREPLY'
        self.assertEqual(self.call("bash", "-c", press_tab, script), "inject\n")

    def test_the_slurm_script_runs(self):
        script = self.prefix / "share/holdfast/inject.sbatch"
        self.assertIn("usage: sbatch", self.call(script, succeeds=False))

    def test_only_the_simulator_needs_other_libraries(self):
        self.find(self.prefix, "0.1;COMPONENTS;sim;systemc")
        self.find(self.prefix, "", *WITHOUT_SIMULATORS_PACKAGES)
        without_fmt = "-DCMAKE_DISABLE_FIND_PACKAGE_fmt=ON"
        error = self.find(self.prefix, "COMPONENTS;sim", without_fmt, succeeds=False)
        self.assertIn("libraries are missing (on Debian: libfmt-dev)", error)

    def test_a_request_that_cannot_be_met_is_refused(self):
        self.assertIn('version "99"', self.find(self.prefix, "99", succeeds=False))
        error = self.find(self.prefix, "COMPONENTS;rtl", succeeds=False)
        self.assertIn("There is no component 'rtl'", error)


class Headers(InScratch):
    """The header library, with none of the simulator's packages."""

    def test_it_installs_alone(self):
        build = self.configure(SOURCE, "-DHOLDFAST_SIM=OFF", *WITHOUT_SIMULATORS_PACKAGES)
        prefix = self.scratch / "prefix"
        self.call("cmake", "--install", build, "--prefix", prefix)
        self.find(prefix, "")
        error = self.find(prefix, "COMPONENTS;sim", succeeds=False)
        self.assertIn("built with HOLDFAST_SIM=OFF", error)

    def test_fetched_it_builds_and_leaves_the_users_project_alone(self):
        build = self.fetch(*WITHOUT_SIMULATORS_PACKAGES)
        self.call("cmake", "--build", build)
        self.call(build / "examples/wait_free")
        self.assertIn("\nCMAKE_BUILD_TYPE:STRING=\n", (build / "CMakeCache.txt").read_text())
        self.call("cmake", "--install", build, "--prefix", "users")
        self.assertFalse((self.scratch / "users").exists())


@unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "making a .deb needs dpkg-dev")
class Deb(InScratch):
    def test_it_has_the_tool_and_depends_on_every_library_that_it_loads(self):
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.scratch)
        (deb,) = self.scratch.glob("holdfast_*.deb")
        self.call("dpkg-deb", "--extract", deb, "root")
        self.check_tool(self.scratch / "root/usr")

        depends = re.split(r"[\s,]+", self.call("dpkg-deb", "--field", deb, "Depends"))
        self.assertNotIn("verilator", depends)
        programs = (self.scratch / "root/usr/bin").iterdir()
        needed = set(re.findall(r"NEEDED +(\S+)", self.call("objdump", "-p", *programs)))
        self.assertTrue(needed)
        for library in needed:
            owners = re.findall(r"^[^:]+", self.call("dpkg", "--search", f"*/{library}"), re.M)
            self.assertTrue(set(owners) & set(depends), f"{library} is in none of {depends}")


class FetchedSimulator(InScratch):
    """It compiles the simulator again, so only `make test-fetch` runs it."""

    def test_the_examples_build_and_pass(self):
        build = self.fetch("-DWITH_SIM=ON")
        self.call("cmake", "--build", build)
        self.call("ctest", "--test-dir", build, "--no-tests=error", "--output-on-failure")
        self.check_own_object(build / "examples/own_object")


if __name__ == "__main__":
    unittest.main(verbosity=2)
