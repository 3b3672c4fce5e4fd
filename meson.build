project(
  'fixbound',
  'c', 'cython',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=gnu11'],
)

if meson.get_compiler('c').get_id() == 'msvc'
  error('fixbound uses the vector extensions of GCC and Clang; set CC to one of them')
endif

py = import('python').find_installation(pure: false)

install_subdir(
  'src/fixbound',
  install_dir: py.get_install_dir(),
  install_tag: 'python-runtime',
  exclude_directories: ['_core/simd'],
  exclude_files: ['_core/meson.build'],
)
subdir('src/fixbound/_core')
