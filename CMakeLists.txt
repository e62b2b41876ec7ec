# Lets colcon build the package: cargo compiles, and CMake installs.
cmake_minimum_required(VERSION 3.20)
project(proximal_coverage C)

execute_process(COMMAND bash "${CMAKE_CURRENT_SOURCE_DIR}/scripts/support/check-distribution"
  ERROR_VARIABLE refusal RESULT_VARIABLE is_refused ERROR_STRIP_TRAILING_WHITESPACE)
if(is_refused)
  # The space keeps CMake from wrapping the line.
  message(FATAL_ERROR " ${refusal}")
endif()

find_package(ament_cmake REQUIRED)

# rustup's cargo comes first, because a distribution's own is usually too old.
find_program(CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
file(STRINGS Cargo.toml needed REGEX "^rust-version")
string(REGEX MATCH "[0-9.]+" needed "${needed}")
execute_process(COMMAND "${CARGO}" --version OUTPUT_VARIABLE found)
string(REGEX MATCH "[0-9.]+" found "${found}")
if(NOT found OR found VERSION_LESS needed)
  set(tried "${CARGO}")
  unset(CARGO CACHE)
  message(FATAL_ERROR "Rust ${needed} or later is needed (found: ${tried} ${found}): install it with rustup")
endif()

# Never the source tree's target/, unless the user asks for it.
set(target_dir "${CMAKE_CURRENT_BINARY_DIR}/cargo")
if(NOT "$ENV{CARGO_TARGET_DIR}" STREQUAL "")
  get_filename_component(target_dir "$ENV{CARGO_TARGET_DIR}" ABSOLUTE)
endif()

# Always optimised, whatever CMAKE_BUILD_TYPE says: the agent must keep its rate.
set(cargo_options --release --locked --features ros --target-dir "${target_dir}")
set(bin_dir "${target_dir}/release")

# Cargo writes its progress to standard error, which colcon would report as trouble.
add_custom_target(programs ALL
  COMMAND "${CARGO}" build --quiet ${cargo_options}
  WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
  COMMENT "Building with cargo, which takes some minutes the first time"
  VERBATIM)

foreach(program coverage_agent coverage_fleet base_guard density_server density_estimator floor_plan_server
    swarm_sim proxcov)
  install(PROGRAMS "${bin_dir}/${program}" DESTINATION lib/${PROJECT_NAME})
endforeach()
install(PROGRAMS launch/docking_relay.py DESTINATION lib/${PROJECT_NAME} RENAME docking_relay)
install(DIRECTORY config gazebo launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE
  PATTERN "*.pyc" EXCLUDE)

option(BUILD_TESTING "Register the tests" ON)
if(BUILD_TESTING)
  enable_testing()
  find_package(Python3 REQUIRED COMPONENTS Interpreter)
  add_test(NAME cargo COMMAND "${CARGO}" test ${cargo_options})
  foreach(suite launch live)
    add_test(NAME ${suite}
      COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/scripts/isolated"
        "${Python3_EXECUTABLE}" -m pytest tests/${suite} -p no:cacheprovider
        "--junit-xml=${CMAKE_CURRENT_BINARY_DIR}/test_results/${PROJECT_NAME}/${suite}.xunit.xml")
  endforeach()
  set_tests_properties(cargo launch live PROPERTIES
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    ENVIRONMENT "PROXCOV_BIN_DIR=${bin_dir};PYTHONDONTWRITEBYTECODE=1;PYTEST_DISABLE_PLUGIN_AUTOLOAD=1")
endif()

ament_package(CONFIG_EXTRAS cmake/scenarios.cmake)
