# Warning of restrictions that the library missed: those that are set on a target, or after the library was added.

# CMake 3.18 cannot call back once the whole project has been read.
function(pyramid_watch_late_flags target rustflags)
  if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
    # The arguments of a deferred call are expanded only when it runs.
    cmake_language(EVAL CODE "cmake_language(DEFER DIRECTORY [==[${CMAKE_SOURCE_DIR}]==] CALL pyramid_check_project
      [==[${target}]==] [==[${rustflags}]==] [==[${PYRAMID_IGNORED_FLAGS}]==])")
  endif()
endfunction()

function(pyramid_check_project target rustflags ignored)
  list(APPEND PYRAMID_IGNORED_FLAGS ${ignored})
  set(folders "${CMAKE_SOURCE_DIR}")
  while(folders)
    list(POP_FRONT folders folder)
    get_directory_property(below DIRECTORY "${folder}" SUBDIRECTORIES)
    list(APPEND folders ${below})

    get_directory_property(text DIRECTORY "${folder}" DEFINITION CMAKE_C_FLAGS)
    pyramid_configurations(configurations)
    foreach(configuration IN LISTS configurations)
      string(TOUPPER "${configuration}" type)
      get_directory_property(more DIRECTORY "${folder}" DEFINITION CMAKE_C_FLAGS_${type})
      string(APPEND text " ${more}")
    endforeach()
    pyramid_check_options("${folder}" "SHELL:${text}")

    get_directory_property(names DIRECTORY "${folder}" BUILDSYSTEM_TARGETS)
    foreach(name IN LISTS names)
      get_property(own TARGET ${name} PROPERTY COMPILE_OPTIONS)
      get_property(passed_on TARGET ${name} PROPERTY INTERFACE_COMPILE_OPTIONS)
      get_property(text TARGET ${name} PROPERTY COMPILE_FLAGS)
      pyramid_check_options("The target ${name}" "${own};${passed_on};SHELL:${text}")
    endforeach()
  endwhile()
endfunction()

# It only warns, since that code may never call the library, and it names each flag once.
function(pyramid_check_options owner options)
  pyramid_possible_flags(flags "${options}")
  list(FILTER flags INCLUDE REGEX "^-[fm]")
  pyramid_drop_cancelled(flags ${flags})
  foreach(flag IN LISTS flags)
    pyramid_need(need "${flag}" "${target}")
    string(FIND "${rustflags}" "${need}" position)
    if(position EQUAL -1)
      set(remedy "give that flag to add_compile_options before adding pyramid")
      if(target STREQUAL aarch64-unknown-none AND flag MATCHES "${PYRAMID_NO_VECTORS}")
        set(remedy "set Rust_CARGO_TARGET to aarch64-unknown-none-softfloat")
      endif()
      message(WARNING "${owner} is compiled with ${flag}, which pyramid does not obey. If that code calls pyramid, "
        "${remedy}. If not, add the flag to PYRAMID_IGNORED_FLAGS.")
      list(APPEND PYRAMID_IGNORED_FLAGS "${flag}")
    endif()
  endforeach()
  set(PYRAMID_IGNORED_FLAGS "${PYRAMID_IGNORED_FLAGS}" PARENT_SCOPE)
endfunction()
