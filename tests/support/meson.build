support_dep = declare_dependency(include_directories: test_include)
