if(HOLDFAST_TESTS AND HOLDFAST_INSTALL)
  holdfast_add_test(package python3 -B ${CMAKE_CURRENT_LIST_DIR}/package_test.py Installed Headers)
  holdfast_add_test(package_deb python3 -B ${CMAKE_CURRENT_LIST_DIR}/package_test.py Deb)
  # Installing and packing both write their manifests into the build folder.
  set_tests_properties(package package_deb PROPERTIES RESOURCE_LOCK install_manifest)
endif()
