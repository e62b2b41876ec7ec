# proximal_coverage_add_scenarios(NAME FILE...) has `colcon test` run `proxcov test` on the files.
function(proximal_coverage_add_scenarios name)
  set(results "${CMAKE_BINARY_DIR}/test_results/${PROJECT_NAME}")
  add_test(NAME ${name}
    COMMAND "${proximal_coverage_DIR}/../../../lib/proximal_coverage/proxcov" test ${ARGN}
      --junit "${results}/${name}.xunit.xml" --out "${results}/${name}"
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}")
endfunction()
