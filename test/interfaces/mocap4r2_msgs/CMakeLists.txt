cmake_minimum_required(VERSION 3.20)
project(mocap4r2_msgs)
include(../interfaces.cmake)
