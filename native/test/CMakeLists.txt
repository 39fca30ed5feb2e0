find_package(GTest REQUIRED)

factorc_add_project(TestFactors project)

add_executable(native_tests c_api_test.cpp cross_test.cpp executor_test.cpp library_test.cpp session_test.cpp
                            stream_test.cpp ticks_test.cpp)
factorc_compile_options(native_tests)
target_link_libraries(native_tests PRIVATE factorc_engine factorc_ticks factorc::runtime GTest::gtest_main)
target_compile_definitions(native_tests PRIVATE TEST_LIBRARY="$<TARGET_FILE:TestFactors>")
add_dependencies(native_tests TestFactors)
add_test(NAME native_tests COMMAND native_tests)
