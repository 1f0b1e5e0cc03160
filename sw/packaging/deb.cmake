# `cpack` makes one Debian package of all that is installed.
set(CPACK_GENERATOR DEB)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "Holdfast maintainers" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION [[
The holdfast tool runs concurrent algorithms on simulated hardware, injects
faults, explores every interleaving and checks histories for linearizability.
The package also holds the C++20 header library, the simulator as a static
library, the SystemVerilog of the memory, and the manual.]])

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# dpkg-shlibdeps finds what the programs load. These are for linking holdfast::sim.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libboost-context-dev, libfmt-dev, libsystemc-dev, pkgconf | pkg-config, zlib1g-dev")
# These build users' programs, firmware and designs.
string(JOIN ", " CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates g++ gcc-riscv64-unknown-elf
       libstdc++-12-dev-riscv64-cross make picolibc-riscv64-unknown-elf python3-venv verilator)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS bash-completion catch2 cmake gtkwave)

# Installing by component leaves alone the install_manifest.txt that `make install` wrote.
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)

# Debian's name for the licence, and the notices of the code that is compiled in.
install(FILES LICENSE RENAME copyright DESTINATION ${CMAKE_INSTALL_DOCDIR})
foreach(package libcli11-dev libutfcpp-dev nlohmann-json3-dev verilator)
  install(FILES /usr/share/doc/${package}/copyright RENAME ${package}
          DESTINATION ${CMAKE_INSTALL_DOCDIR}/notices OPTIONAL)
endforeach()

include(CPack)
