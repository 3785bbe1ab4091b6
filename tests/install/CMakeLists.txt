# A user's project. It takes hyperbms from an install, or from a checkout if one is named.
# EXAMPLES is the folder that has the manual's programs.
cmake_minimum_required(VERSION 3.22)
project(consumer C CXX)

if(HYPERBMS_CHECKOUT)
  add_subdirectory(${HYPERBMS_CHECKOUT} hyperbms)
else()
  find_package(hyperbms 0.1 CONFIG REQUIRED)
endif()

foreach(language c cpp)
  add_executable(round_trip_${language} ${EXAMPLES}/round_trip.${language})
  target_link_libraries(round_trip_${language} PRIVATE hyperbms::hyperbms)
endforeach()

foreach(library compat compat_debian compat_karn)
  add_executable(relinked_${library} relinked.c)
  target_link_libraries(relinked_${library} PRIVATE hyperbms::${library})
endforeach()
