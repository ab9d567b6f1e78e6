# Written for ESP-IDF v5.5. docs/lab/wiring.md says how to build it, and that nobody has yet.
cmake_minimum_required(VERSION 3.16)
set(COMPONENTS main)
include($ENV{IDF_PATH}/tools/cmake/project.cmake)
project(bcid)
