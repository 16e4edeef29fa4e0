cmake_minimum_required(VERSION 3.20)
project(motion_capture_tracking_interfaces)
include(../interfaces.cmake)
